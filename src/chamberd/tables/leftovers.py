"""The columns of a life table that have no role. Each is shown not to matter, or asked about."""

import re
from collections import defaultdict
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.groups import MOST_GROUPS, lives_differ
from chamberd.model.errors import BadInput
from chamberd.model.text import some
from chamberd.tables.cells import is_blank
from chamberd.tables.contents import is_timed, is_whole, numbers_the_rows
from chamberd.tables.exposure import stress_like
from chamberd.tables.headings import REMARKS, is_bystander
from chamberd.tables.hints import flag
from chamberd.tables.life_layouts import Rows
from chamberd.tables.life_roles import Roles
from chamberd.tables.status import is_flags, is_worded, outcome_of
from chamberd.tables.table import Column

# What is written under these follows from how a specimen fared, so lives are bound to differ by it.
_OF_THE_OUTCOME = {"date", *REMARKS}
_OF_COUNTS = {"cum", "cumulative", "total", "percent", "fraction", "rate", "yield", "device"}
_CONDITION = re.compile(r"\d ?(°|℃|%|[CKVAW]\b|[mk][VA]\b)")


class Leftovers:
    """`level` numbers each row's stress level, since only rows of one level can be compared."""

    def __init__(self, roles: Roles, rows: Rows, level: NDArray[np.intp]) -> None:
        self._roles, self._rows, self._level = roles, rows, level
        self._data = LifeData(rows.lower, rows.upper, rows.count)
        # Nothing marks a survivor, so a column that was not understood may be what does.
        self._lacks_survivors = bool(self._data.failed.all()) and not (
            roles["status"] or roles.counts_failures or roles.table.stated.all_failed
        )

    def account_for(self) -> None:
        """Note why each column does not matter. Raises BadInput if one may."""
        table, by_reason = self._roles.table, defaultdict(list)
        if self._lacks_survivors:
            self._require_all_failed()
        for column in self._roles.rest.columns:
            if self._holds_boards(column):
                table.notes.append(f"rows that share a {column.heading} each count on their own")
            else:
                by_reason[self._why_not(column)].append(column)
        table.name_unused(by_reason.pop("", []))
        for reason, columns in by_reason.items():
            names = some([str(column.heading) for column in columns], 12)
            table.notes.append(f"not used, as {reason}: {names}")

    def _holds_boards(self, column: Column) -> bool:
        """Whether it gives the part that each net is on, as an exported run does."""
        is_part = column.heading.name == "part" and self._roles["specimen"]
        return bool(is_part) and max(len(column.texts) / 5, 2) < len(column.levels) < len(
            column.texts
        )

    def _require_all_failed(self) -> None:
        roles, data = self._roles, self._data
        if perhaps := list(filter(self._may_be_status, roles.rest.columns)):
            column = min(
                perhaps, key=lambda one: (not is_flags(one), "" not in one.texts, one.is_numeric)
            )
            cause = f"no column says which rows are failures, unless it is {column.heading}"
            code = "--failed-code CODE or --survived-code CODE"
            status = f"{flag('column', 'status', column.heading.text)} {code}"
            edit = "Head that column 'status', or add one that holds F or S"
            raise roles.table.refusal(cause, roles.table.remedy(edit, status, "--all-failed"))
        is_longest = data.upper == data.upper.max()
        if mode := roles["mode"]:
            modes = np.array([cell.casefold() for cell in mode.texts])
            for row in is_longest.nonzero()[0][:100]:
                alike = modes == modes[row]
                if (
                    is_blank(modes[row])
                    or data.count[alike & is_longest].sum() > 1
                    or (is_longest[alike].all())
                ):
                    cause = f"{mode.texts[row][:40]!r} may be a failure mode, or mark a survivor"
                    flags = flag("survived-code", mode.texts[row]), "--all-failed"
                    remedy = roles.table.remedy("Add a column 'status' that holds F or S", *flags)
                    raise BadInput(mode.problem(row, cause, remedy))
        if self._rows.layout == "times" and not roles.table.stated.on_test:
            note = "there is no status column, so every row was read as a failure"
            if (tied := data.count[is_longest].sum()) > 1:
                note += f". If the {tied:g} at the longest time survived, write + after their time"
            roles.table.notes.append(note)

    def _may_be_status(self, column: Column) -> bool:
        kinds = len(set(column.texts))
        if kinds == 1:
            return self._rows.layout == "times" and (is_flags(column) or not column.is_numeric)
        return kinds < len(column.texts) or kinds == 2

    def _why_not(self, column: Column) -> str:
        """Return why the column does not matter, or "" if it is only a record of the test."""
        if len(set(column.texts)) == 1 and len(column.texts) > 1 and not self._may_count(column):
            return "it is the same in every row"
        if not column.levels or (numbers_the_rows(column) and not stress_like(column)):
            return "it only numbers the rows" if column.levels else ""
        if self._repeats_the_status(column):
            return "it agrees with the status"
        if column.is_numeric and not is_bystander(column.heading):
            return self._why_not_numbers(column)
        if is_flags(column) and not is_bystander(column.heading):
            raise self._roles.ask(
                column,
                "marks some rows, and may set them apart",
                "status",
                "group",
                more=["--skip-row N"],
            )
        if len(column.levels) < len(column.texts) and all(map(_CONDITION.search, column.levels)):
            raise self._roles.ask(column, f"may be a stress: {some(column.levels)}", "group")
        if column.heading.words & REMARKS:
            column.table.notes.append(f"the remarks were not judged: {column.quoted()}")
        if len(column.levels) == len(column.texts) or len(column.levels) > MOST_GROUPS:
            return ""
        return self._why_not_groups(column, np.array(column.texts))

    def _may_count(self, column: Column) -> bool:
        roles, heading = self._roles, column.heading
        is_counted = roles["count"] or roles["specimen"] or roles.counts_failures
        is_bare = not (heading.any_unit or is_bystander(heading) or stress_like(column))
        return not is_counted and is_bare and is_whole(column) and column.levels != ["1"]

    def _repeats_the_status(self, column: Column) -> bool:
        if self._rows.layout == "inspections":
            return False
        failed = self._data.failed
        if is_worded(column) and any(len(cell) > 1 or cell in "Ff" for cell in column.levels):
            said = np.array([outcome_of(cell) or "" for cell in column.texts])
            wrong = (said != "") & ((said != "survived") != failed)
            if (wrong | ((said == "left") & (self._data.lower > 0))).any():
                row = self._roles.table.row_numbers[int((wrong | (said == "left")).argmax())]
                raise self._roles.ask(column, f"says otherwise in row {row}", "status")
            return True
        blank = np.array([is_blank(cell) for cell in column.texts])
        return bool(is_flags(column) and not blank.any()) and (
            len(set(zip(column.texts, failed.tolist(), strict=True))) == len(set(failed)) == 2
        )

    def _why_not_numbers(self, column: Column) -> str:
        roles = self._roles
        values = _numbers(column)[self._rows.source]
        if stress := stress_like(column):
            raise roles.ask(column, "may be a stress", stress, "group")
        if self._is_worked_out(column, values):
            return "it is worked out from the other columns"
        if is_timed(column):
            raise roles.ask(column, "holds times too", "time", "last_good")
        if self._may_count(column):
            raise roles.ask(column, "may count specimens, or be a stress", "count", "group")
        if 1 < len(column.levels) <= len(column.texts) / 2:
            cause = f"may be a stress or a lot, with the levels {some(column.levels)}"
            raise roles.ask(
                column, cause, "group", more=["--column temperature_c=… or another stress"]
            )
        if np.isnan(values[~self._data.failed]).all() and not self._data.failed.all():
            return ""  # Something that was measured on the failures.
        known = values[~np.isnan(values)]
        return self._why_not_groups(column, values > np.median(known)) if len(known) else ""

    def _is_worked_out(self, column: Column, values: Floats) -> bool:
        """Whether it is the time in another unit, or a total or a share of a readout's counts."""
        data, heading = self._data, column.heading
        time = np.where(data.failed, data.upper, data.lower)
        is_share = "%" in heading.text + column.levels[0] or heading.words & _OF_COUNTS
        if self._rows.layout == "inspections" and is_share:
            return True
        with np.errstate(all="ignore"):
            ratios = values / time
        return len(set(time)) > 2 and bool(np.allclose(ratios, ratios[0], rtol=0.02, atol=0))

    def _why_not_groups(self, column: Column, labels: NDArray[np.generic]) -> str:
        rows, data = self._rows, self._data
        labels = labels if column.is_numeric and labels.dtype == bool else labels[rows.source]
        if not data.failed.all() and all(map(is_blank, map(str, set(labels[~data.failed])))):
            return ""  # A remark on each failure.
        if not lives_differ(data, labels, self._level):
            return "" if is_bystander(column.heading) else "the lives show no difference by it"
        if not is_bystander(column.heading):
            raise self._roles.ask(
                column, "parts the rows into lots whose lives differ", "group", "mode"
            )
        if not column.heading.words & _OF_THE_OUTCOME:
            apart = flag("column", "group", column.heading.text)
            note = f"the lives differ by {column.heading}, and were pooled"
            column.table.notes.append(f"{note}. See them apart with {apart}")
        return ""


def _numbers(column: Column) -> Floats:
    """Return the numbers as they are written, with NaN for any other cell."""
    with suppress(BadInput):
        return np.array(column.numbers(blank=np.nan))
    return np.full(len(column.texts), np.nan)
