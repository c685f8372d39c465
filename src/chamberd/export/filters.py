"""Turns filters on a view into SQL. Every value is passed as a parameter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from chamberd.export.query import VIEWS, select
from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.records import iso
from chamberd.model.text import some
from chamberd.model.times import UTC_ZONE, Taken, read_time
from chamberd.store.reader import RunFile

# The columns that each filter tests, where the view has them.
_COLUMNS = {
    "specimen": ("specimen",),
    "group": ("group_name", "specimen"),
    "quantity": ("quantity", "check_name"),
    "checkpoint": ("checkpoint", "number"),
    "since": ("time_utc",),
    "until": ("time_utc",),
}
_OF_GROUPS = "SELECT specimen FROM specimen_list WHERE group_name"


@dataclass(frozen=True)
class Filters:
    specimen: Sequence[str] = ()
    quantity: Sequence[str] = ()  # Quantities, or the names of checks.
    checkpoint: Sequence[int] = ()
    since: str | datetime | None = None
    until: str | datetime | None = None  # Not included.
    group: Sequence[str] = ()

    def __bool__(self) -> bool:
        return any(getattr(self, name) for name in _COLUMNS)

    @property
    def likely_view(self) -> str:
        """The view to use when none is named: `environment` if only its quantities are wanted."""
        polled = self.quantity and all(name in ENVIRONMENT_UNITS for name in self.quantity)
        return "environment" if polled else "measurements"

    @property
    def notes(self) -> list[str]:
        """How each time that names no zone is taken."""
        return [taken.note for taken in self._times().values() if taken.note]

    def sql(self, file: RunFile, view: str) -> tuple[str, list[object]]:
        """Return the SELECT for the view's matching rows, and its parameters."""
        if view not in VIEWS:
            raise BadInput(Problem(f"there is no view {view!r}", f"Use one of {', '.join(VIEWS)}"))
        self._require_known(file, view)
        with select(file, f"PRAGMA table_info({view})") as described:
            present = {row[1] for row in described.rows}
        conditions: list[str] = []
        parameters: list[object] = []
        for name, test, values in self._tests():
            if not (columns := [column for column in _COLUMNS[name] if column in present]):
                cause = f"the view {view} has no {_COLUMNS[name][0]}"
                raise BadInput(Problem(cause, f"Leave out the filter '{name}'"))
            if name == "group" and (columns := columns[:1]) == ["specimen"]:
                conditions.append(f"specimen IN ({_OF_GROUPS} {test})")
            else:
                conditions.append("(" + " OR ".join(f"{column} {test}" for column in columns) + ")")
            parameters += [*values] * len(columns)
        return f"SELECT * FROM {view} WHERE {' AND '.join(conditions) or 1}", parameters

    def _tests(self) -> Iterator[tuple[str, str, Sequence[object]]]:
        for name in ("specimen", "group", "quantity", "checkpoint"):
            if values := getattr(self, name):
                yield name, f"IN ({','.join('?' * len(values))})", values
        for name, taken in self._times().items():
            yield name, ">= ?" if name == "since" else "< ?", [iso(taken.moment.timestamp())]

    def _times(self) -> dict[str, Taken]:
        given = {"since": self.since, "until": self.until}
        return {name: read_time(when, UTC_ZONE, name) for name, when in given.items() if when}

    def _require_known(self, file: RunFile, view: str) -> None:
        """Refuse a value that the run does not have, so that a typo does not give no rows."""
        plan = file.plan
        measured = [*plan.checks, *(check.quantity for check in plan.checks.values())]
        known: dict[str, Sequence[object]] = {
            "specimen": plan.lot.specimens,
            "group": list(plan.all_groups),
            "quantity": [*ENVIRONMENT_UNITS] if view == "environment" else measured,
            "checkpoint": [s.checkpoint for s in plan.stages if s.checkpoint is not None],
        }
        for name, choices in known.items():
            if unknown := [value for value in getattr(self, name) if value not in choices]:
                remedy = f"It has {some([str(one) for one in dict.fromkeys(choices)], 12)}"
                cause = f"this run has no {name} {unknown[0]!r} in {view}"
                raise BadInput(Problem(cause, remedy, str(file.path)))
