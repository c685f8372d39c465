"""What else a readout sheet holds. None of it may contradict the readings or the plan unseen."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from chamberd.model import units
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.state.manual_test import Judged
from chamberd.studies.life.runs import is_planned
from chamberd.studies.life.sheet_accept import require_understood
from chamberd.tables import Column, Table
from chamberd.tables.cells import is_blank, unit_in
from chamberd.tables.checkpoints import is_derived, is_verdict
from chamberd.tables.contents import numbers_the_rows
from chamberd.tables.exposure import STRESSES, stress_like
from chamberd.tables.headings import REMARKS, is_bystander, is_group, name_of
from chamberd.tables.hints import flag
from chamberd.tables.readout import Sheet
from chamberd.tables.status import code_of, first_called_failed, outcome_of

_VERDICT_OF_FAILURE = re.compile(r"(?<!pass/)\b(fail(ed)?|rejected|ng|nok)\b|불합격", re.IGNORECASE)
# Such a line states the rule, or counts no failure.
_IS_NO_VERDICT = re.compile(
    r"criteri|limit|\bspec\b|[<>≤≥]|\b(if|when|no|none|to fail)\b|^\D*(0\W*)+$", re.I
)


def account_for(sheet: Sheet, ids: Mapping[str, str], judged: Judged, *, accepts: bool) -> None:
    """Name the columns that hold no readings. Raises BadInput if one could change the answer.

    `ids` gives the plan's id for each of the sheet's. `accepts` is whether any group is accepted.
    """
    lot, table = judged.lot, sheet.table
    # The rows of specimens that the readings show nothing against.
    sound = [
        row for row, name in enumerate(sheet.specimens.texts) if lot.specimens[ids[name]].survives
    ]
    for column in sheet.rest:
        doubt = _own_failure(column, sound, sheet)
        if not doubt and (accepts or judged.decided.decision != "reject"):
            doubt = _other_test(column, lot.plan, sheet, ids) or _unexplained(
                column, sound, sheet, lot.plan
            )
        if doubt:
            row, cause = doubt
            ignore = f"{flag('ignore', column.heading.text)} if it does not matter"
            remedy = table.remedy("Correct the sheet, or remove that column", ignore)
            raise BadInput(column.problem(row, cause, remedy))
        if column.heading.words & REMARKS and column.levels:
            table.notes.append(f"the remarks were not judged: {column.quoted()}")
    table.name_unused(sheet.rest)
    names = {sheet.specimens.texts[row] for row in sound}
    _require_no_verdict_aside(table, names, has_failures=bool(lot.named("failed", "excluded")))
    if accepts:
        require_understood(sheet, sound, lot.plan)


def _require_no_verdict_aside(table: Table, sound: set[str], *, has_failures: bool) -> None:
    """Refuse a title or a footnote that tells of a failure which the readings do not show."""
    for aside in table.asides:
        text = aside.text
        tells = _VERDICT_OF_FAILURE.search(text) and not _IS_NO_VERDICT.search(text)
        if tells and (not has_failures or sound.intersection(re.split(r"[\s,;:()]+", text))):
            cause = f"the sheet says {text[:80]!r}, which no reading bears out"
            remedy = table.remedy("Correct the sheet", f"{aside.flag} if it does not matter")
            raise BadInput(Problem(cause, remedy, table.file, f"{aside.line} {aside.number}"))


def _own_failure(column: Column, sound: list[int], sheet: Sheet) -> tuple[int, str] | None:
    """Find a specimen that the sheet itself calls failed, though its readings pass."""
    if is_group(column.heading) or (row := first_called_failed(column, sound)) is None:
        return None
    cell, name = column.texts[row], sheet.specimens.texts[row]
    return row, f"the sheet says {cell[:40]!r} of {name}, but no reading of it fails the plan"


def _other_test(
    column: Column, plan: Plan, sheet: Sheet, ids: Mapping[str, str]
) -> tuple[int, str] | None:
    """Find a lot, a group or a stress that is not the plan's."""
    if is_group(column.heading):
        is_lot = not plan.groups and not column.heading.words & {"lot", "batch", "로트"}
        for row, cell in enumerate(column.texts if not is_lot or column.levels[1:] else ()):
            group = plan.group_of[ids[sheet.specimens.texts[row]]]
            if not is_blank(cell) and name_of(cell) not in map(name_of, (plan.lot.id, group)):
                return row, f"the sheet has {cell[:40]!r}, where the plan has {group!r}"
    elif stress := stress_like(column):
        with suppress(BadInput):
            values = column.numbers(STRESSES[stress][0], blank=float("nan"))
            for row, value in enumerate(values):
                if not is_blank(column.texts[row]) and not is_planned(plan, stress, value):
                    return row, f"{column.texts[row]} is not a condition of the plan's test"
    return None


def _unexplained(
    column: Column, sound: list[int], sheet: Sheet, plan: Plan
) -> tuple[int, str] | None:
    """Find more readings, or a verdict in words that are not known."""
    heading, cells = column.heading, [column.texts[row] for row in sound]
    if is_verdict(heading) or "failed" in heading.words:
        return _unclear_verdict(column, sound)
    is_known = is_bystander(heading) or is_derived(heading) or is_group(column.heading)
    if is_known or stress_like(column) or numbers_the_rows(column) or len(set(cells)) < 2:
        return None
    if all(is_blank(cell) or outcome_of(cell) == "survived" for cell in cells):
        return None
    rarest, _ = Counter(cell for cell in cells if cell).most_common()[-1]
    row = sound[cells.index(rarest)]
    if column.is_numeric and len(column.levels) > 2:
        if not _may_be_readings(column, plan):
            return None
        at = flag("column", "500 h", heading.text)
        return row, "these may be readings, at no checkpoint" + f" (one is given as {at})" * bool(
            sheet.table.hints
        )
    if len(column.levels) <= 3 or 2 * cells.count("") > len(cells):
        name = sheet.specimens.texts[row]
        return (
            row,
            f"{rarest[:40]!r} sets {name} apart from others, and may be the sheet's own verdict",
        )
    return None


def _unclear_verdict(column: Column, sound: list[int]) -> tuple[int, str] | None:
    """Find a verdict that is not plainly a pass. The heading says what yes and no mean."""
    says_pass, says_fail = (column.heading.words & one for one in ({"pass"}, {"fail", "failed"}))
    passing = {"y", "yes", "true", "1"} if says_pass else {"n", "no", "false", "0"}
    passing = passing if bool(says_pass) != bool(says_fail) else set()
    for row in sound:
        cell = column.texts[row]
        if not (is_blank(cell) or outcome_of(cell) == "survived" or code_of(cell) in passing):
            return (
                row,
                f"the sheet's own verdict {cell[:40]!r} may not be a pass, as the readings are",
            )
    return None


def _may_be_readings(column: Column, plan: Plan) -> bool:
    if not (written := column.heading.any_unit or unit_in(column.levels[0])):
        return "no" not in column.heading.words and "id" not in column.heading.words
    for check in plan.checks.values():
        with suppress(ValueError):
            units.convert(1.0, written, check.unit or "%")
            return True
    return False
