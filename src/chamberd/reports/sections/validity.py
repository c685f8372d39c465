"""Method C's test of validity: the last readings are normal, and within ± 3σ."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from chamberd.analysis import normality
from chamberd.model.text import some
from chamberd.reports import words
from chamberd.reports.document import Block, Cell, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence


class Finding(NamedTuple):
    check: str
    readings: int
    valid: bool | None  # None if it could not be told.
    detail: str


def validity(run: Evidence) -> Iterator[Block]:
    if not (found := list(_findings(run))):
        return
    yield Heading("Validity of the test")
    yield Paragraph(
        "The method holds only if the readings after the stress are normally distributed "
        "(Shapiro-Wilk, at 5 %) and all lie within three standard deviations of their mean. "
        "Insulation resistance is taken on a logarithmic scale."
    )
    marks = {True: Cell("yes", "good"), False: Cell("no", "bad"), None: Cell("unknown", "caution")}
    yield from table(
        "The last readings of each check.",
        {"Check": "l", "Exact readings": "r", "Found": "w", "Valid": "l"},
        [
            (words.plain(one.check), str(one.readings), one.detail, marks[one.valid])
            for one in found
        ],
    )


def doubts(run: Evidence) -> Iterator[str]:
    found = list(_findings(run))
    if invalid := [one.check for one in found if one.valid is False]:
        yield (
            f"The test is not valid by its method: the last readings of {some(invalid)} are not "
            "normal, or not within ± 3σ. Repeat it, or rethink its acceleration"
        )
    if unknown := [one.check for one in found if one.valid is None]:
        yield f"Whether the last readings of {some(unknown)} are normal could not be tested"


def _findings(run: Evidence) -> Iterator[Finding]:
    for name in run.plan.final_checks if run.plan.report.normality and run.finished else ():
        check, checkpoints = run.plan.checks[name], run.standing.get(name, {})
        if not (last := max(checkpoints, default=0)) or not check.path:
            continue
        exact = {s: one.observed.exact for s, one in checkpoints[last].items()}
        logarithmic = check.quantity == "insulation_resistance"
        values = {s: math.log(v) if logarithmic else v for s, v in exact.items() if v}
        bounds = len(exact) - len(values)
        left_out = f"; {bounds} more are only bounds" if bounds else ""
        if obstacle := normality.obstacle(list(values.values())):
            yield Finding(name, len(values), None, obstacle + left_out)
            continue
        test = normality.normality(list(values.values()))
        outside = some([list(values)[place] for place in test.outside]) or "none"
        detail = f"p = {test.p_value:.2g}; beyond 3σ: {outside}{left_out}"
        yield Finding(name, len(values), None if bounds and test.valid else test.valid, detail)
