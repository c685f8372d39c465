"""What this process has just made durable. Feeds and pages follow a run by it, and spare the file.

Only a file's one writer sets its tail, and only after the transaction has ended.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from chamberd.model.records import Commit, Kind, LifeRecord

_COMMITS_KEPT = 16


class Extent(NamedTuple):
    """How far a run file has come."""

    last_commit: int
    last_event: int
    finished: bool


class Tail(NamedTuple):
    extent: Extent
    lives: Mapping[str, LifeRecord]
    commits: tuple[Commit, ...] = ()
    seal: str | None = None

    def after(
        self, stored: Sequence[Commit], changed: Sequence[LifeRecord], seal: str | None
    ) -> "Tail":
        events = [event for commit in stored for event in commit.events]
        extent = Extent(
            stored[-1].id if stored else self.extent.last_commit,
            events[-1].seq if events else self.extent.last_event,
            self.extent.finished or any(event.kind is Kind.FINISHED for event in events),
        )
        lives = {**self.lives, **{x.specimen: x for x in changed}} if changed else self.lives
        commits = (*self.commits, *stored[-_COMMITS_KEPT:])[-_COMMITS_KEPT:]
        return Tail(extent, lives, commits, seal)


TAILS: dict[Path, Tail] = {}  # By real path. An entry is replaced whole, so any thread may look.
