"""Reads life data from a table with a row for each readout, which counts the failures found."""

from collections import defaultdict
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, Mask
from chamberd.tables.hints import flag
from chamberd.tables.life_layouts import Rows, Times, refuse_rows
from chamberd.tables.life_roles import Roles
from chamberd.tables.status import is_flags
from chamberd.tables.table import Column

Indices = NDArray[np.intp]


class Inspections:
    """Each group or stress level in the table is a sequence of readouts of its own."""

    def __init__(self, roles: Roles, end: Column, times: Times) -> None:
        self._roles, self._end, self._times = roles, end, times
        self._time = times(end)
        tests = defaultdict(list)
        keys = list(zip(*(column.texts for column in roles.keys), strict=True))
        for row in np.argsort(self._time, kind="stable").tolist():
            tests[keys[row] if keys else ()].append(row)
        self._next, self._previous = np.full((2, len(self._time)), -1)
        for rows in tests.values():
            self._next[rows[:-1]], self._previous[rows[1:]] = rows[1:], rows[:-1]
        self._tests = list(tests.values())
        self._is_first, self._is_last = self._previous < 0, self._next < 0

    def require_flags(self, status: Column, count: Column) -> None:
        """Refuse a count beside flags of 0 and 1, if it may be those on test beside those found."""
        if not (status.is_numeric and is_flags(status)) or self._is_first.all():
            return
        number, is_later = np.array(count.numbers("")), ~self._is_first
        falls = (number <= self._before(number)) & (self._time > self._before(self._time))
        is_stated = status.heading.role or count.heading.role
        if falls[is_later].all() and number.max() > 1 and not is_stated:
            self._ask_whether_on_test(count, status, "status")

    def rows(self) -> Rows:
        roles, time = self._roles, self._time
        refuse_rows(
            self._end, ~np.isfinite(time), "the time is missing", "Fill it in, or remove the row"
        )
        found = roles["failures"] or roles.found["cumulative"]
        failures = np.array(found.numbers("", blank=0))
        if not roles["failures"]:
            failures = failures - self._before(failures)
            refuse_rows(found, failures < 0, "a running total falls", "Check the counts")
        leaving = self._leaving(found, failures)
        start = self._before(time)
        is_tally = not any(map(roles.found.get, ("entering", "remaining", "cumulative")))
        if roles.start:
            start = np.nan_to_num(self._times(roles.start))
        elif is_tally and roles["removed"] and failures.max() <= 1 and (failures + leaving).all():
            start = time
            roles.table.notes.append("no row has two failures, so their times were read as exact")
        else:
            remedy = roles.table.remedy("Give each group its own file", "--column group=HEADING")
            repeated = (time == start) & ~self._is_first
            refuse_rows(self._end, repeated, "this readout is there twice", remedy)
        rows = np.array([[start, time], [time, time + np.inf], [failures, leaving]]).reshape(3, -1)
        kept = rows[2] != 0
        lower, upper, count = rows[:, kept]
        return Rows("inspections", lower, upper, count, np.tile(np.arange(len(time)), 2)[kept])

    def _leaving(self, found: Column, failures: Floats) -> Floats:
        """Return the survivors that leave the test at each readout."""
        roles = self._roles
        removed, remaining = (self._numbers(role) for role in ("removed", "remaining"))
        column, entering = self._entering(found, failures, removed, remaining)
        if entering is None:
            if removed is None:
                cause = "counts failures, but nothing says how many specimens were on test"
                raise roles.ask(found, cause, "count", more=["--on-test N"])
            return removed
        self._require_no_steps(entering, failures)
        leaving = entering - failures - np.where(self._is_last, 0, entering[self._next])
        cause = "more specimens fail or go on than entered"
        refuse_rows(column, leaving < 0, cause, "Check the counts")
        if removed is not None:
            wrong = np.where(self._is_last, removed > leaving, removed != leaving)
            refuse_rows(roles.found["removed"], wrong, "the counts do not add up", "Check them")
        if remaining is not None:
            good = entering - failures
            wrong = (remaining != good) & (remaining != good - (0 if removed is None else removed))
            refuse_rows(roles.found["remaining"], wrong, "the counts do not add up", "Check them")
        return leaving

    def _entering(
        self, found: Column, failures: Floats, removed: Floats | None, remaining: Floats | None
    ) -> tuple[Column, Floats | None]:
        """Return how many specimens enter each interval, and the column that shows it."""
        roles, gone = self._roles, failures + (0 if removed is None else removed)
        on_test = roles.table.stated.on_test
        if column := roles["entering"] or roles["count"]:
            entering = np.array(column.filled_down().numbers(""))
            if self._is_constant(entering) and gone[~self._is_last].any():
                return column, self._from_the_start(found, entering, gone)
            if not roles["entering"] and not self._follows(entering, gone):
                self._ask_whether_on_test(column, found, "")
            if roles["count"]:
                name = "sample size" if roles["entering"] else "entering"
                roles.found[name] = roles.found.pop("count")
            return column, entering
        if on_test:
            return found, self._from_the_start(found, np.full(len(gone), float(on_test)), gone)
        if remaining is None:
            return found, None
        column = roles.found["remaining"]
        if column.heading.role or self._follows(remaining + gone, gone):
            return column, remaining + gone
        if self._is_constant(remaining + gone) and not found.heading.role:
            raise roles.ask(
                found, "may be a running total, since it and those good add up", "cumulative"
            )
        if remaining[~self._is_last].any():
            cause = "may count those still on test, or those taken off it"
            raise roles.ask(column, cause, "remaining", "removed")
        roles.found["removed"] = roles.found.pop("remaining")
        return column, None

    def _from_the_start(self, found: Column, size: Floats, gone: Floats) -> Floats:
        """Return those entering each interval, where only the sample's size is given."""
        roles, failures = self._roles, np.array(found.numbers("", blank=0))
        may_be_total = (failures >= self._before(failures)).all() and failures[~self._is_last].any()
        is_plain = found.heading.role or "new" in found.heading.words or not roles["failures"]
        if may_be_total and not is_plain:
            cause = "may be a running total, or the failures found at each readout"
            raise roles.ask(found, cause, "cumulative", "failures")
        if column := roles.found.pop("entering", None) or roles.found.pop("count", None):
            roles.found["sample size"] = column
        entering = size.copy()
        for rows in self._tests:
            entering[rows] -= np.cumsum(gone[rows]) - gone[rows]
        return entering

    def _require_no_steps(self, entering: Floats, failures: Floats) -> None:
        """Refuse levels that the same specimens went through, which would count them again."""
        goes_on = (np.diff(self._time) > 0) & ((entering - failures)[:-1] == entering[1:])
        if len(self._tests) > 1 and goes_on.all():
            key = next(one for one in self._roles.keys if len(one.levels) > 1)
            cause = f"the same specimens seem to go on from one level of {key.heading} to the next"
            steps = f"{flag('ignore', key.heading.text)}, with any steps of stress in --steps FILE"
            raise key.table.refusal(cause, key.table.remedy("Remove that column", steps))

    def _ask_whether_on_test(self, count: Column, found: Column, otherwise: str) -> NoReturn:
        table, of_count, of_found = count.table, count.heading.text, found.heading.text
        cause = f"{count.heading} and {found.heading} may be those on test and the failures found"
        flags = [f"{flag('column', 'entering', of_count)} {flag('column', 'failures', of_found)}"]
        if otherwise:
            cause += ", or a count of specimens and whether they failed"
            flags.append(flag("column", otherwise, of_found))
        else:
            cause += ", but some specimens then leave the test unexplained"
        edit = "Head them 'entering' and 'failures', or write the status as F and S"
        raise table.refusal(cause, table.remedy(edit, *flags))

    def _follows(self, entering: Floats, gone: Floats) -> bool:
        return bool(((entering - gone == entering[self._next]) | self._is_last).all())

    def _is_constant(self, values: Floats) -> bool:
        same: Mask = (values == self._before(values)) | self._is_first
        return bool(same.all())

    def _before(self, values: Floats) -> Floats:
        return np.where(self._is_first, 0.0, values[self._previous])

    def _numbers(self, role: str) -> Floats | None:
        column = self._roles[role]
        return np.array(column.numbers("", blank=0)) if column else None
