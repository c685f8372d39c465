"""Lots and groups among life data. They are never pooled without a word."""

from collections.abc import Sequence

import numpy as np

from chamberd.analysis.life.groups import MOST_GROUPS, lives_differ
from chamberd.analysis.life.result import Life
from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import some
from chamberd.studies.life.question import Question
from chamberd.studies.life.source import Source


def one_group(group: str, sources: Sequence[Source]) -> list[Source]:
    """Return only this group's rows, from each source that has it."""
    chosen = [
        source.of_group(name)
        for source in sources
        for name in source.groups
        if name.casefold() == group.casefold()
    ]
    if not chosen:
        known = list(dict.fromkeys(name for source in sources for name in source.groups))
        remedy = f"The groups are {some(known, 20)}" if known else "Give --column group=HEADING"
        raise BadInput(Problem(f"no group on test is called {group!r}", remedy, place="--group"))
    return chosen


def fit_each_group(question: Question, tests: Source) -> dict[str, Life]:
    """Return a fit for each group that had one stress, unless there is just one or too many."""
    names = tests.groups if 1 < len(tests.groups) <= MOST_GROUPS else []
    names = [name for name in names if not tests.of_group(name).levels().any()]
    return {name: question.fit(tests.of_group(name)) for name in names}


def pooling(tests: Source) -> list[str]:
    """Return a caution if groups that were tested alike go into one fit."""
    level = tests.levels()
    if tests.group is None or all(
        len(np.unique(tests.group[level == n])) < 2 for n in np.unique(level)
    ):
        return []
    finding = "their lives differ, so the fit describes none of them"
    if len(tests.groups) > MOST_GROUPS:
        finding = "they are too many to compare"
    elif not lives_differ(tests.data, tests.group, level):
        finding = "the data show no difference between them, which does not prove them alike"
    pooled = f"the lots or groups {some(tests.groups)} were pooled"
    return [f"{pooled}, and {finding}. Give --group to fit one apart"]
