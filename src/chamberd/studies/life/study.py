"""Chooses the fit that suits the question and the data, and puts the result together."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.cautions import beyond_the_data
from chamberd.analysis.life.competing import ModeLife
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.fitting import require_options
from chamberd.analysis.life.groups import MOST_GROUPS, common_shape_test
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.stress import MODELS, describe
from chamberd.analysis.life.turnbull import turnbull
from chamberd.model.errors import BadInput, Problem
from chamberd.plots.probability import Series
from chamberd.studies.life.groups import fit_each_group, one_group, pooling
from chamberd.studies.life.modes import bias_of_fits_apart, fit_each_mode, one_mode
from chamberd.studies.life.question import LifeStudy, Question
from chamberd.studies.life.source import Source, joined
from chamberd.studies.life.stressed import accelerated, against_field
from chamberd.tables.cells import parse_number, unit_in
from chamberd.tables.exposure import converted

_MOST_STEPS = 1000  # Of Turnbull's estimate, in the output.


def study(question: Question, sources: Sequence[Source], field: Source | None) -> LifeStudy:
    require_options(question.distribution, question.confidence)
    if question.at and not question.model:
        raise BadInput(Problem("--at needs a model", f"Give --model: {', '.join(MODELS)}"))
    if question.group:
        sources = one_group(question.group, sources)
    everything = [*sources, field] if field else sources
    every_mode = joined(sources)
    sources = one_mode(question.mode, sources) if question.mode else sources
    tests = joined(sources)
    if field:
        result = against_field(question, tests, field)
    elif question.model:
        result = accelerated(question, question.model, sources, tests)
    else:
        result = _unaccelerated(question, sources, tests, every_mode)
    asked = _asked_for(question, result.life, tests.unit)
    notes = [*result.document.get("notes", ()), *_cautions(result.life, asked)]
    if "groups" not in result.document or "turnbull" in result.document:
        notes += pooling(tests)
    if question.mode and not isinstance(result.life, ModeLife):
        notes += bias_of_fits_apart(every_mode)
    result.document = (
        result.life.to_json()
        | asked
        | ({"group": question.group} if question.group else {})
        | ({"mode": question.mode} if question.mode else {})
        | {"time_unit": tests.unit or None}
        | result.document
        | {"notes": notes}
        | {"simulated": any(source.facts.get("simulated", False) for source in everything)}
        | _of_the_one_test(sources)
        | {"sources": [source.to_json() for source in everything]}
    )
    return result


def _of_the_one_test(sources: Sequence[Source]) -> Json:
    """Return the test's decision and uncredited hours, if there is just one test."""
    facts = sources[0].facts if len(sources) == 1 else {}
    return {key: facts[key] for key in ("ltfr", "uncredited_hours") if key in facts}


def _unaccelerated(
    question: Question, sources: Sequence[Source], tests: Source, every_mode: Source
) -> LifeStudy:
    if len(tests.groups) > 1 and any(len(one.facts.get("groups", ())) > 1 for one in sources):
        return _groups_apart(question, tests)
    if (level := tests.levels()).any():
        return _levels_apart(question, tests, level)
    modes = fit_each_mode(question, every_mode)
    asked = (
        one for name, one in modes.items() if name.casefold() == (question.mode or "").casefold()
    )
    life, notes = next(asked, None) or question.fit(tests), list[str]()
    document: Json = {"turnbull": _turnbull(life), "notes": notes}
    result = LifeStudy(life, document, [Series("", life, life.data)])
    if tests.starts.shape[1] > 1:
        notes.append("the stress changed in steps, so this fit holds only for them. Give --model")
    if len(sources) > 1:
        notes.append("the files were pooled, as samples of one population")
        if test := common_shape_test([question.fit(source) for source in sources]):
            document["common_shape_test"] = test.to_json()
    if groups := fit_each_group(question, tests):
        document["groups"] = _listed(groups)
        result.series = [Series("pooled", life, None), *_series(groups)]
    if modes and not question.mode:
        if not any(isinstance(one, ModeLife) for one in modes.values()):
            notes += bias_of_fits_apart(tests)
        document["modes"] = {name: one.to_json() for name, one in modes.items()}
    if modes and not (question.mode or groups):
        result.series = [Series("all modes", life, life.data)]
        result.series += [Series(name, one, one.data, False) for name, one in modes.items()]
    return result


def _groups_apart(question: Question, tests: Source) -> LifeStudy:
    """Fit each of a plan's groups alone. They are groups because they differ."""
    reason = f"the load has {len(tests.groups)} groups, and each has a fit of its own. Give --group"
    life = Life(question.distribution, question.confidence, tests.data, None, reason)
    groups = fit_each_group(question, tests)
    return LifeStudy(life, {"groups": _listed(groups)}, _series(groups) or [Series("", life, None)])


def _listed(groups: dict[str, Life]) -> list[Json]:
    return [{"name": name, "life": life.to_json()} for name, life in groups.items()]


def _series(groups: dict[str, Life]) -> list[Series]:
    return [Series(name, one, one.data, False) for name, one in groups.items() if one.data.failures]


def _levels_apart(question: Question, tests: Source, level: NDArray[np.intp]) -> LifeStudy:
    """Fit each stress level alone, since specimens at different stresses cannot be pooled."""
    reason = f"the specimens were tested in {level.max() + 1} conditions. Give --model to join them"
    life = Life(question.distribution, question.confidence, tests.data, None, reason)
    if tests.starts.shape[1] > 1 or level.max() >= MOST_GROUPS:
        return LifeStudy(life, {}, [Series("", life, None)])
    levels = []
    for rows in (level == n for n in range(level.max() + 1)):
        stress = {name: float(values[rows][0, 0]) for name, values in tests.stress.items()}
        levels.append((stress, question.fit(replace(tests, data=tests.data.where(rows)))))
    document: Json = {
        "levels": [{"stress": stress, "life": one.to_json()} for stress, one in levels]
    }
    if test := common_shape_test([one for _, one in levels]):
        document["common_shape_test"] = test.to_json()
    series = [Series(describe(s), one, one.data, False) for s, one in levels if one.data.failures]
    return LifeStudy(life, document, series or [Series("", life, None)])


def _asked_for(question: Question, life: Life, unit: str) -> Json:
    """Return the B-lives and reliabilities that the question asks for."""
    times = [_time(text, unit) for text in question.times]
    if wrong := [f"{percent:g}" for percent in question.percents if not 0 < percent < 100]:
        raise BadInput(Problem(f"there is no B{wrong[0]} life", "Give a % between 0 and 100"))
    if life.reason:
        return {}
    asked = {
        "b_lives": [{"percent": p} | life.b_life(p).to_json() for p in question.percents],
        "reliability": [{"time": t} | life.reliability(t).to_json() for t in times],
    }
    return {name: answers for name, answers in asked.items() if answers}


def _cautions(life: Life, asked: Json) -> list[str]:
    """Return the fit's own cautions, and one for any further estimate far past the data."""
    times = {
        f"B{one['percent']:g}": one["estimate"] or math.inf for one in asked.get("b_lives", ())
    }
    times |= {f"the time {one['time']:,g}": one["time"] for one in asked.get("reliability", ())}
    return [*life.cautions, *(beyond_the_data(life.equivalent_data(), times) if times else ())]


def _time(text: str, unit: str) -> float:
    """Read a time, and convert it to the data's `unit`. A bare number is already in that unit."""
    try:
        if (written := unit_in(text)) and not unit:
            raise ValueError(
                "the data state no unit. Head a column like 'time (h)', or drop it here"
            )
        return converted(parse_number(text, None, written), written, unit)
    except ValueError as error:
        raise BadInput(Problem(str(error), place=f"--reliability-at {text}")) from None


def _turnbull(life: Life) -> list[Json]:
    steps = turnbull(life.data)
    size = len(steps.upper)
    shown = np.linspace(0, size - 1, min(size, _MOST_STEPS)).round().astype(int)
    return [
        dict(zip(steps._fields, step, strict=True)) for step in np.array(steps).T[shown].tolist()
    ]
