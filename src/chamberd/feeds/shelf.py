"""The run files of a data folder, and how far each has come."""

import logging
import math
import threading
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from chamberd.model.errors import BadInput, Fault
from chamberd.model.records import RunInfo
from chamberd.state.fold import RunState
from chamberd.state.summary import waiting_for
from chamberd.store.reader import RunFile, run_files
from chamberd.store.replay import catch_up, load_state

log = logging.getLogger("chamberd.feeds")

_WORTH_A_SNAPSHOT = 200  # Commits.


@dataclass(frozen=True)
class Stored:
    """A run file as it stood at one moment."""

    file: RunFile
    last_commit: int
    last_event: int
    finished: bool

    @property
    def info(self) -> RunInfo:
        return self.file.info


class Shelf:
    """For any thread. A sealed file is opened again only once it has changed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._known: dict[Path, tuple[object, Stored | None]] = {}
        self._runs: list[Stored] = []
        self._looked_at = -math.inf

    def runs(self, *, as_old_as: float = 0.0) -> list[Stored]:
        """Oldest first. Many stations share one look, if it may be so many seconds old."""
        with self._lock:
            if (now := time.monotonic()) - self._looked_at >= as_old_as:
                self._runs, self._looked_at = self._look_at_all(), now
            return self._runs

    def _look_at_all(self) -> list[Stored]:
        self._known = {path: self._look(path) for path in run_files(self._folder)}
        found = [run for _, run in self._known.values() if run]
        # A run's copy in the same folder is the same run, and the longer one speaks for both.
        distinct = {run.info.uuid: run for run in sorted(found, key=lambda run: run.last_commit)}
        return sorted(distinct.values(), key=lambda run: (run.info.started, run.info.name))

    def _look(self, path: Path) -> tuple[object, Stored | None]:
        mark, run = self._known.get(path, (None, None))
        try:
            being_written = path.with_name(f"{path.name}-wal").exists()
            stat = path.stat()
            now = None if being_written else (stat.st_mtime_ns, stat.st_size)
            if now and now == mark:
                return mark, run
            file = run.file if run and mark is None else RunFile(path)
            return now, Stored(file, *file.extent())
        except (BadInput, Fault, OSError) as error:
            report_unreadable(str(error))
            return None, run if isinstance(error, Fault) else None


@cache
def report_unreadable(error: str) -> None:
    """Once. One damaged file keeps no other run waiting."""
    log.warning("The feeds cannot read a run: %s", error)


def followed(state: RunState | None, run: Stored) -> RunState:
    """The run's state now. `state` is an earlier answer, which saves work if it is of this run."""
    same = state is not None and state.info.uuid == run.info.uuid
    if state is None or not same or run.last_commit - state.head.id > _WORTH_A_SNAPSHOT:
        return load_state(run.file)
    if run.last_commit > state.head.id:
        for _ in catch_up(state, run.file):
            pass
    return state


def concerns(state: RunState) -> list[str]:
    """What a person should know of a run that is under way, the most pressing first."""
    situation = state.situation
    if situation.finished:
        return []
    hold = situation.hold and situation.hold.message
    found = hold, waiting_for(state), *situation.lost.values(), *situation.warnings.values()
    return [text for text in found if text]
