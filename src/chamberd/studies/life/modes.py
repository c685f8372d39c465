"""Fits each failure mode alone, treating the modes as competing risks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamberd.analysis.life.fitting import UNKNOWN_MODE, fit_modes
from chamberd.analysis.life.groups import MOST_GROUPS
from chamberd.analysis.life.result import Life
from chamberd.model.errors import BadInput, Problem
from chamberd.studies.life.question import Question
from chamberd.studies.life.source import Source


def fit_each_mode(question: Question, tests: Source) -> dict[str, Life]:
    """Return a fit for each failure mode, or nothing if there is just one mode or too many."""
    if tests.mode is None or not 1 < len(failure_modes(tests)) <= MOST_GROUPS:
        return {}
    return fit_modes(
        *(tests.data.lower, tests.data.upper, tests.data.count),
        mode=tests.mode.tolist(),
        distribution=question.distribution,
        confidence=question.confidence,
        assumed_shape=question.assumed_shape or tests.assumed_shape,
    )


def bias_of_fits_apart(tests: Source) -> list[str]:
    """Return a caution for modes that were seen at readouts, and were not fitted jointly."""
    data = tests.data
    if len(failure_modes(tests)) < 2 or not (data.failed & (data.lower < data.upper)).any():
        return []
    return [
        "a failure in another mode counts as a survivor to its last good reading, which biases a "
        "mode's fit if the readouts are far apart"
    ]


def failure_modes(source: Source) -> list[str]:
    found = [] if source.mode is None else np.unique(source.mode[source.data.failed]).tolist()
    return [name or UNKNOWN_MODE for name in found]


def one_mode(mode: str, sources: Sequence[Source]) -> list[Source]:
    """Return the sources with only this mode's failures. Any other failure becomes a survivor."""
    known = sorted({name for source in sources for name in failure_modes(source)})
    if mode.casefold() not in map(str.casefold, known):
        remedy = f"The modes are {', '.join(known[:20])}" if known else "Add a 'mode' column"
        raise BadInput(Problem(f"no failure has the mode {mode!r}", remedy))
    chosen = []
    for source in sources:
        modes = [""] * len(source.data.count) if source.mode is None else source.mode.tolist()
        rows = np.array([(name or UNKNOWN_MODE).casefold() == mode.casefold() for name in modes])
        chosen.append(replace(source, data=source.data.failing_only(rows)))
    return chosen
