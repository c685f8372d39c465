"""The rows that name a plan's specimens and checks, to which readings refer by id."""

from typing import NamedTuple

from sqlalchemy import Connection

from chamberd.model.plan import Plan
from chamberd.store.database import driver_of
from chamberd.store.tables import CHECKS, SPECIMENS, Row, Table


class Names(NamedTuple):
    """What is stored so far. Each maps a name to its id."""

    specimens: dict[str, int]
    checks: dict[str, int]

    @classmethod
    def read(cls, connection: Connection) -> "Names":
        select = driver_of(connection).execute
        return cls(*(dict(select(f"SELECT name, id FROM {t} ORDER BY id")) for t in cls._fields))

    def copy(self) -> "Names":
        return Names(dict(self.specimens), dict(self.checks))

    def take_in(self, plan: Plan, commit: int | None) -> dict[Table, list[Row]]:
        """Add the plan's new names, and return their rows. The header's have no `commit`."""
        rows: dict[Table, list[Row]] = {SPECIMENS: [], CHECKS: []}
        for name in (one for one in plan.lot.specimens if one not in self.specimens):
            key = self.specimens[name] = len(self.specimens)
            rows[SPECIMENS].append((key, name, plan.group_of[name], plan.part_of(name), commit))
        for name in (one for one in plan.checks if one not in self.checks):
            key, check = self.checks.setdefault(name, len(self.checks)), plan.checks[name]
            rows[CHECKS].append((key, name, check.quantity, check.unit, commit))
        return rows
