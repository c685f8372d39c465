"""Which commits a broker still needs.

A broker acknowledges a message before it has passed it on or written it down, so one that crashes
loses its last few. A position is therefore stored only once the broker has outlived it for a
while, and each new connection starts from the stored one.
"""

import time
from collections import deque

from chamberd.feeds.cursors import Cursors
from chamberd.feeds.feed import Source, report_unreadable
from chamberd.model.errors import BadInput
from chamberd.model.records import Commit
from chamberd.store.folder import Stored

OUTLIVED_BY = 10.0  # Seconds.
PAGE = 200  # Commits.


def broker_cursors(name: str, source: Source) -> Cursors:
    """A new feed leaves out the runs that had already finished."""
    runs = source.folder.runs()
    ended = {run.info.uuid: run.last_commit for run in runs if run.finished}
    cursors = Cursors(source.bench.data_dir, name, ended)
    cursors.pull_back({run.info.uuid: run.last_commit for run in runs})
    return cursors


class Delivery:
    def __init__(self, cursors: Cursors) -> None:
        self._cursors = cursors
        self._sent: dict[str, int] = {}
        self._recent: deque[tuple[float, str, int]] = deque()

    def backlog(self, runs: list[Stored]) -> int:
        return sum(max(run.last_commit - self.position(run), 0) for run in runs)

    def next_page(self, runs: list[Stored]) -> tuple[Stored, list[Commit]] | None:
        for run in runs:
            if (position := self.position(run)) < run.last_commit:
                until = min(position + PAGE, run.last_commit)
                try:
                    return run, list(run.file.commits(position, until))
                except BadInput as error:
                    report_unreadable(str(error))
        return None

    def acknowledged(self, run: Stored, commit: int) -> None:
        self._sent[run.info.uuid] = commit
        self._recent.append((time.monotonic(), run.info.uuid, commit))

    def in_doubt_too_long(self) -> bool:
        """Whether a sign of life from the broker would settle anything."""
        return bool(self._recent) and self._recent[0][0] < time.monotonic() - 1.5 * OUTLIVED_BY

    def settle(self, *, everything: bool = False) -> None:
        """To be called when the broker has just answered. It writes only now and then."""
        if not (everything or self.in_doubt_too_long()):
            return
        before, settled = time.monotonic() - (0 if everything else OUTLIVED_BY), {}
        while self._recent and self._recent[0][0] <= before:
            _, run, commit = self._recent.popleft()
            settled[run] = commit
        self._cursors.update(settled)

    def rewind(self) -> None:
        self._sent, self._recent = {}, deque()

    def position(self, run: Stored) -> int:
        return self._sent.get(run.info.uuid, self._cursors[run.info.uuid])
