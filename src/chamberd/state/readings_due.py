"""The readings that each checkpoint still needs, and those that came too late."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Owed(NamedTuple):
    checkpoint: int
    check: str
    specimens: list[str]


@dataclass(slots=True)
class Ledger:
    """A set of readings, by checkpoint, then check, then specimen."""

    open: dict[int, dict[str, set[str]]] = field(default_factory=dict)

    def add(self, checkpoint: int, check: str, *specimens: str) -> None:
        self.open.setdefault(checkpoint, {}).setdefault(check, set()).update(specimens)

    def of(self, checkpoint: int, check: str) -> set[str]:
        return self.open.get(checkpoint, {}).get(check, set())

    def strike(
        self, checkpoint: int | None, check: str | None, specimen: str | None
    ) -> list[tuple[str, str]]:
        """Remove what matches, where None matches anything. Return each check and specimen."""
        struck = []
        for number, checks in self.open.items():
            for name, specimens in checks.items():
                if checkpoint in (None, number) and check in (None, name):
                    gone = set(specimens) if specimen is None else specimens & {specimen}
                    specimens -= gone
                    struck += [(name, one) for one in gone]
        return struck
