"""Reads the steps of a step-stress test: a row for each, with its stresses."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from chamberd.analysis.life.data import Floats
from chamberd.model.errors import BadInput
from chamberd.tables.exposure import STRESSES, stress_values, stresses, unit_of
from chamberd.tables.table import Table

_START, _END, _DURATION = (
    ("start", "start time", "from"),
    ("end", "end time", "until"),
    ("duration",),
)
HEADINGS = (*_START, *_END, *_DURATION)


class Profile(NamedTuple):
    """When each step of a test starts, and its stresses. The last step has no end."""

    starts: Floats
    stress: Mapping[str, Floats]
    unit: str


def read_steps(table: Table) -> Profile:
    start, end, duration = (table.column(*names) for names in (_START, _END, _DURATION))
    if not (column := start or end or duration) or not (found := stresses(table.without())):
        remedy = f"Give each step's start, end or duration, and one of {', '.join(STRESSES)}"
        raise table.refusal(f"the headings {table.listed} are not those of steps", remedy)
    table.name_unused(table.without(start, end, duration, *found.values()).columns)
    unit = unit_of([column])
    times = np.array(column.numbers(unit, blank=np.inf) if unit else column.numbers(blank=np.inf))
    starts = times if start else np.append(0, (times if end else np.cumsum(times))[:-1])
    if starts[0]:
        raise BadInput(column.problem(0, "the first step does not start at 0"))
    for row in (~((starts[1:] > starts[:-1]) & np.isfinite(starts[1:]))).nonzero()[0]:
        raise BadInput(column.problem(row, "this step has no length", "List the steps in order"))
    return Profile(starts, {n: np.array(stress_values(n, c)) for n, c in found.items()}, unit)
