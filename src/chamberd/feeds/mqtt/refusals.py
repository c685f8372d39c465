"""The kinds of topic that a broker refuses, and from where each must be sent again.

An access rule that denies one kind holds up no other.
"""

from collections.abc import Iterator

from chamberd.feeds.cursors import Cursors
from chamberd.store.folder import Stored

_KINDS = ("readings", "measurements", "events", "analysis")


class Refusals:
    def __init__(self, cursors: Cursors) -> None:
        self._cursors = cursors
        self.reasons: dict[str, str] = {}  # By kind, for as long as it is refused.

    def owed_from(self, run: Stored, kind: str) -> int:
        """Return the first commit whose records of this kind are still owed, or 0 if none is."""
        return self._cursors[f"{run.info.uuid}/{kind}"]

    def owe_from(self, run: Stored, kind: str, commit: int) -> None:
        self._cursors.update({f"{run.info.uuid}/{kind}": commit})

    def owed(self, runs: list[Stored]) -> Iterator[tuple[Stored, str, int]]:
        for run in runs:
            for kind in _KINDS:
                if first := self.owed_from(run, kind):
                    yield run, kind, first

    def problem(self) -> str | None:
        said = ", ".join(f"`{kind}` ({reason})" for kind, reason in self.reasons.items())
        return f"the broker refuses the topic {said}. Check its access rules" if said else None
