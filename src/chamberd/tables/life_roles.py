"""Which column of a life table is what: as the user states, by its heading, or by what it holds."""

from collections.abc import Callable, Iterator, Sequence

from chamberd.model.errors import BadInput
from chamberd.tables.contents import (
    counts,
    has_words,
    holds_times,
    is_called_a_time,
    is_timed,
    numbers_the_rows,
)
from chamberd.tables.exposure import STRESSES, stresses
from chamberd.tables.headings import GROUP, SPECIMEN, name_of
from chamberd.tables.hints import flag
from chamberd.tables.status import STATUS, holds, is_flags, is_worded, outcome_of
from chamberd.tables.table import Column, Table
from chamberd.tables.tallies import (
    FOUND_OF,
    FROM_TO,
    found_and_on_test,
    holds_pairs,
    starts_and_ends,
)

_FAILURE_WORDS = "fail fails failed failure failures failing reject rejects rejected defects"
_COUNT_WORDS = "count qty quantity frequency freq pcs pieces units parts samples specimens devices"
_SURVIVOR_WORDS = "left remaining good pass passed passing ok working survivors surviving alive"
_REMOVAL_WORDS = "removed removals withdrawn suspended suspensions censored pulled"

# Each role, with the headings that have it. The first is its name in --column.
ROLES = {
    "lower": ("lower", "start", "start time", "from", "left", "lower time", "시작"),
    "upper": (
        "upper",
        "end",
        "end time",
        "state end time",
        "to",
        "right",
        "upper time",
        "first bad",
    ),
    "last_good": ("last good", "last inspected", "last inspection", "last inspection time"),
    "time": (
        *("time", "time to failure", "failure time", "ttf", "life", "lifetime", "age", "exposure"),
        *("cycles to failure", "hours to failure", "test time", "duration", "readout"),
        *("inspection", "hours", "hrs", "cycles", "days", "weeks", "months", "years", "minutes"),
        *("seconds", "시간", "고장 시간", "수명", "종료"),
    ),
    "survived_to": ("survived to",),
    "meter_start": ("meter start",),
    "status": STATUS,
    "count": (
        "count",
        "frequency",
        "freq",
        "number in state",
        "quantity",
        "qty",
        "수량",
        "개수",
        "빈도",
    ),
    "entering": ("entering", "units entering", "number entering", "at risk", "on test"),
    "failures": ("failures", "number failed", "failures found"),
    "cumulative": ("cumulative",),
    "remaining": ("remaining",),
    "removed": ("removed",),
    "specimen": SPECIMEN,
    "group": GROUP,
    "mode": ("mode", "failure mode", "cause", "failure mechanism", "mechanism", "고장 모드"),
    **{name: (name, *headings) for name, (_, headings) in STRESSES.items()},
}
_OF_READOUTS = ("entering", "failures", "cumulative", "remaining", "removed")


class Roles:
    """The columns that have a role, and the `rest`."""

    def __init__(self, table: Table, failed_code: str | None) -> None:
        self.table, self.rest, self.found = table, table.without(), dict[str, Column]()
        for role in ROLES:
            self.take(role, self.rest.where(lambda one: one.heading.role).column(role))
        for column in self.rest.where(lambda one: one.heading.role).columns:
            cause = f"{column.heading.role!r} is not a role in a table of life data"
            raise table.refusal(cause, f"Give --column one of {', '.join(ROLES)}")
        for role in ("simulated", "exposure_unit"):  # `export` adds these to every row.
            self.take(role, self.rest.column(role))
        self._take_labels()
        self._take_times()
        self._take_readout_counts()
        self._take_status(failed_code)
        if not self.counts_failures:
            self._take_count()

    def __getitem__(self, role: str) -> Column | None:
        return self.found.get(role)

    @property
    def end(self) -> Column | None:
        return self["upper"] or self["time"]

    @property
    def start(self) -> Column | None:
        return self["last_good"] or self["lower"]

    @property
    def counts_failures(self) -> bool:
        return bool(self["failures"] or self["cumulative"])

    @property
    def keys(self) -> list[Column]:
        """The columns that tell one test in the table from another."""
        return [column for role, column in self.found.items() if role in ("group", *STRESSES)]

    def take(self, role: str, column: Column | None) -> None:
        if column and role not in self.found:
            self.found[role], self.rest = column, self.rest.without(column)

    def ask(self, column: Column, cause: str, *roles: str, more: Sequence[str] = ()) -> BadInput:
        """Return a refusal that offers each of `roles` for the column, or to leave it out."""
        flags = [*more, *(flag("column", role, column.heading.text) for role in roles)]
        edit = f"Head it {' or '.join(map(repr, roles))}, or remove it" if roles else "Remove it"
        remedy = self.table.remedy(edit, *flags, flag("ignore", column.heading.text))
        return self.table.refusal(f"column {column.heading} {cause}", remedy)

    def _named(self, role: str, fits: Callable[[Column], object]) -> None:
        if role not in self.found:
            self.take(role, self.rest.where(fits).column(*ROLES[role]))

    def _only(self, role: str, fits: Callable[[Column], object]) -> None:
        if len(found := self.rest.where(fits).columns) == 1:
            self.take(role, found[0])

    def _take_labels(self) -> None:
        self._named("specimen", lambda one: not (one.is_numeric and has_words(one, _COUNT_WORDS)))
        self._named("mode", bool)
        self._named("group", bool)
        for name, column in stresses(self.rest).items():
            self.take(name, column)
        for role in self.found.keys() & {"group", *STRESSES}:
            self.found[role] = self.found[role].filled_down()

    def _take_times(self) -> None:
        self._named("meter_start", holds_times)
        self._take_two_in_one()
        self._take_two_kinds_of_time()
        if not self["time"]:
            self._named("upper", holds_times)
        self._named("last_good", holds_times)
        # Beside one column of times, "Left" is those still working and "Start" a time of entry.
        if not self.start and (self["upper"] or self.rest.column("lower", "lower time", "시작")):
            self._named("lower", holds_times)
        if not self.end:
            self._named("time", holds_times)
        timed = self.rest.where(is_timed).columns
        if len(timed) == (1 if self.end else 2) and not self.start:
            lasts = [
                one for one in timed if has_words(one, "last previous prior", "good ok pass seen")
            ]
            self.take("last_good", lasts[0] if len(lasts) == 1 else None)
        if not self.end:
            self._only("time", is_timed)
        if not self.end:
            self._named("time", bool)  # Its cells will say what is wrong with it.

    def _take_two_in_one(self) -> None:
        for column in (*filter(None, [self["time"]]), *self.rest.columns):
            is_named = (
                column is self["time"] or is_called_a_time(column) or has_words(column, "interval")
            )
            if is_named and not self.start and holds_pairs(column, FROM_TO):
                self.found.pop("time", None)
                for role, half in zip(("last_good", "upper"), starts_and_ends(column), strict=True):
                    self.take(role, half)

    def _take_two_kinds_of_time(self) -> None:
        """Find a column of the failures' times, with gaps, beside one of the survivors' times."""
        timed = self.rest.where(is_timed).columns
        failing = [
            one for one in timed if has_words(one, f"{_FAILURE_WORDS} ttf") and "" in one.texts
        ]
        if len(timed) == 2 and len(failing) == 1 and not self.end:
            (other,) = (one for one in timed if one is not failing[0])
            if has_words(
                other, f"{_REMOVAL_WORDS} suspension censoring survived survival test total end"
            ):
                self.take("time", failing[0])
                self.take("survived_to", other)

    def _take_readout_counts(self) -> None:
        for column in [*filter(None, map(self.found.get, _OF_READOUTS)), *self.rest.columns]:
            if holds_pairs(column, FOUND_OF) and not (self["entering"] or self["specimen"]):
                found, on_test = found_and_on_test(column)
                self.found.pop(role := column.heading.role or "failures", None)
                self.take("failures" if role == "remaining" else role, found)
                self.take("entering", on_test)
        self._named("entering", holds_times)
        if not (self.counts_failures or self["status"]):
            self._only("cumulative", lambda one: counts(one, "cum cumulative", _FAILURE_WORDS))
        beside = self.rest.where(lambda one: counts(one, f"{_SURVIVOR_WORDS} {_REMOVAL_WORDS}"))
        tallied = beside.columns or self.found.keys() & _OF_READOUTS or self.table.stated.on_test
        if not self["status"] and not self.counts_failures:
            self._only(
                "failures", lambda c: counts(c, _FAILURE_WORDS) and (tallied or not is_flags(c))
            )
        if self.counts_failures:
            self._only("removed", lambda one: counts(one, _REMOVAL_WORDS))
            self._only("remaining", lambda one: counts(one, f"{_SURVIVOR_WORDS} survived out"))
            self._only("entering", lambda one: counts(one, "entering risk in"))
            self._only("count", lambda one: counts(one, f"{_COUNT_WORDS} n ss size tested total"))

    def _take_status(self, failed_code: str | None) -> None:
        if self.counts_failures:
            return
        self._named("status", lambda one: is_worded(one) or is_flags(one))
        given = self.table.stated.survived_code
        self._only("status", lambda one: holds(one, failed_code) or holds(one, given))
        self._only("status", lambda one: is_worded(one) and not _could_be_lots(one))
        # "Type" is as often the product's.
        self._named("status", lambda c: c.heading.name != "type" or any(map(outcome_of, c.levels)))

    def _take_count(self) -> None:
        self._named("count", lambda one: not one.heading.any_unit.endswith("Hz"))
        if self["count"] or self["specimen"]:
            return
        perhaps = self.rest.where(lambda one: counts(one, _COUNT_WORDS) or _is_number_of(one))
        for column in perhaps.columns[:1]:
            if len(self.table) > 1 and numbers_the_rows(column):
                cause = "may count specimens, or only number the rows"
                raise self.ask(column, cause, "count", "specimen")
            self._only("count", lambda one: one in perhaps.columns)

    def described(self, units: dict[str, str]) -> Iterator[str]:
        """Say which column has which role, in the table's order. `units` are by role."""
        places = {column.origin: n for n, column in enumerate(self.table.columns)}
        for role, column in sorted(self.found.items(), key=lambda one: places[one[1].origin]):
            unit = f" ({units[role]})" if units.get(role) else ""
            yield f"{role}{unit} = {column.heading}"


def _is_number_of(column: Column) -> bool:
    return column.heading.name in ("n", "number") and column.is_numeric


def _could_be_lots(column: Column) -> bool:
    return not {name_of(cell) for cell in column.levels} - {"c", "p"}
