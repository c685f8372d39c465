"""A folder of runs: its lock, the listing and naming of its runs, and their cached states."""

import math
import re
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, ChamberdError, Fault, Problem
from chamberd.model.records import RunInfo
from chamberd.state.fold import RunState
from chamberd.store.database import FILE_NAME
from chamberd.store.reader import RunFile
from chamberd.store.replay import catch_up, load_state

Json = dict[str, Any]
View = Callable[[RunState], Json]

_LOCK_NAME = "chamberd.lock"
_FAR_BEHIND = 500  # Commits, beyond which the file's snapshot is quicker than catching up.
_MOST_FINISHED_STATES = 4


class NoSuchRun(BadInput):
    def __init__(self, name: str) -> None:
        super().__init__(Problem(f"there is no run {name!r}", "`chamberd status` lists them"))


@contextmanager
def owning(bench: Bench) -> Iterator[None]:
    """Hold the lock of the bench's data folder. The system frees it if the process dies."""
    bench.data_dir.mkdir(parents=True, exist_ok=True)
    lock = FileLock(bench.data_dir / _LOCK_NAME, blocking=False, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise Fault(
            f"another chamberd is running the bench {bench.name!r}, since it holds "
            f"{lock.lock_file}. Use `chamberd status` to see it, and `chamberd start` to add a run"
        ) from None
    try:
        yield
    finally:
        lock.release()


def is_owned(bench: Bench) -> bool:
    """Whether a daemon is running the bench, as far as this user is allowed to see."""
    try:
        with owning(bench) if (bench.data_dir / _LOCK_NAME).exists() else nullcontext():
            return False
    except (Fault, OSError) as error:
        return isinstance(error, Fault)


def run_files(folder: Path) -> list[Path]:
    """List the run files of a data folder, by name. Each is in a folder of its own."""
    return sorted(folder.glob(f"*/{FILE_NAME}"))


def search(folder: Path) -> list[Path]:
    """List the runs in any folder that a person names: also one level deeper, and loose files.

    The list is empty if the path is a single run.
    """
    if not folder.is_dir() or (folder / FILE_NAME).is_file():
        return []
    deeper = sorted(folder.glob(f"*/*/{FILE_NAME}"))
    if found := [*run_files(folder), *deeper, *sorted(folder.glob("[!.]*.db"))]:
        return found
    raise BadInput(Problem("this folder holds no runs", "Name a bench's data_dir", str(folder)))


def name_of(path: Path) -> str:
    """Return a run file's name in listings. Unlike the name inside it, it tells a copy apart."""
    return path.absolute().parent.name if path.name == FILE_NAME else path.stem


def new_run_path(folder: Path, label: str, now: float) -> Path:
    """Make the folder for a new run, named by its label and the time. Return its file's path."""
    plain = re.sub(r"[^\w.-]+", "-", label).strip(".-")[:60] or "run"
    stem = f"{plain}-{datetime.fromtimestamp(now, UTC):%Y%m%d-%H%M%S}"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    path = next(path for name in names if not (path := folder / name / FILE_NAME).exists())
    path.parent.mkdir(exist_ok=True)
    return path


def followed(state: RunState | None, file: RunFile) -> RunState:
    """Return the run's current state. An earlier `state` of the same run saves work."""
    if state is None or state.info.uuid != file.info.uuid:
        return load_state(file)
    if not 0 <= (behind := file.last_commit() - state.head.id) <= _FAR_BEHIND:
        return load_state(file)
    for _ in catch_up(state, file) if behind else ():
        pass
    return state


@dataclass(frozen=True)
class Stored:
    """A run file, and how far it had come when it was last looked at."""

    file: RunFile
    last_commit: int
    last_event: int
    finished: bool

    @property
    def info(self) -> RunInfo:
        return self.file.info


class Contents(NamedTuple):
    """What one look at a folder found. A run that is locked for the moment is in both parts."""

    runs: list[Stored]  # Oldest first, with any copies.
    unreadable: dict[Path, str]  # Path → why.


class _Known(NamedTuple):
    stamp: object = None  # None if the file must be read again.
    run: Stored | None = None
    error: ChamberdError | OSError | None = None


class Folder:
    """The runs of a data folder, or a fixed list of run files. Any thread may use it.

    It knows a run by its file alone, so it never shows what is not yet stored. A closed file is
    read again only when it has changed, so years of finished runs cost little to list.
    """

    def __init__(self, where: Path | Sequence[Path]) -> None:
        self._where = where
        self._known: dict[Path, _Known] = {}
        self._contents, self._looked_at = Contents([], {}), -math.inf
        self._looking = threading.Lock()
        self._states: dict[Path, RunState] = {}
        self._folding: defaultdict[Path, threading.RLock] = defaultdict(threading.RLock)
        self._views: dict[tuple[Path, View], tuple[object, Json]] = {}

    def paths(self) -> dict[str, Path]:
        """Return each run file by its name. No file is opened."""
        named: dict[str, Path] = {}
        for path in run_files(self._where) if isinstance(self._where, Path) else self._where:
            name = name_of(path)
            named[f"{name}-{len(named) + 1}" if name in named else name] = path
        return named

    def file(self, name: str) -> RunFile:
        if (path := self.paths().get(name)) is None:
            raise NoSuchRun(name)
        known = self._known[path] = self._look(path)
        if known.error:
            raise known.error
        assert known.run
        return known.run.file

    def contents(self, *, as_old_as: float = 0.0) -> Contents:
        """Look at every run file. Callers share a look that is at most `as_old_as` seconds old."""
        with self._looking:
            if (now := time.monotonic()) - self._looked_at >= as_old_as:
                known = {path: self._look(path) for path in self.paths().values()}
                runs = [one.run for one in known.values() if one.run]
                runs.sort(key=lambda run: (run.info.started, run.info.name))
                unreadable = {path: str(one.error) for path, one in known.items() if one.error}
                self._contents, self._looked_at = Contents(runs, unreadable), now
                self._known = dict(known)
            return self._contents

    def runs(self, *, copies: bool = False, as_old_as: float = 0.0) -> list[Stored]:
        """List the runs, oldest first. Without `copies`, the longest file stands for each run."""
        runs = self.contents(as_old_as=as_old_as).runs
        longest = {run.info.uuid: run for run in sorted(runs, key=lambda run: run.last_commit)}
        return [run for run in runs if copies or longest[run.info.uuid] is run]

    @contextmanager
    def state(self, file: RunFile) -> Iterator[RunState]:
        """Yield the run's current state, holding its lock. Do not keep it after the block."""
        with self._folding[file.path]:
            state = self._states[file.path] = followed(self._states.pop(file.path, None), file)
            finished = [path for path, one in list(self._states.items()) if one.situation.finished]
            for path in finished[:-_MOST_FINISHED_STATES]:
                self._states.pop(path, None)
            yield state

    def view(self, file: RunFile, view: View) -> Json:
        """Return `view` of the run's state. A finished run's is kept until its file changes."""
        stamp, kept = _stamp(file.path), self._views.get((file.path, view))
        if stamp and kept and kept[0] == stamp:
            return kept[1]
        with self.state(file) as state:
            found = view(state)
            if state.situation.finished:
                self._views[file.path, view] = stamp, found
        return found

    def listing(self, view: View) -> Json:
        """Return `view` of every run, oldest first. One damaged file does not hide the others."""
        names = {path: name for name, path in self.paths().items()}
        contents, runs = self.contents(), []
        unreadable = dict(contents.unreadable)
        for run in (run for run in contents.runs if run.file.path not in contents.unreadable):
            path = run.file.path
            try:
                where = {"id": names.get(path) or name_of(path), "database": str(path)}
                runs.append(where | self.view(run.file, view))
            except (ChamberdError, OSError) as error:
                unreadable[path] = str(error)
        errors = [{"database": str(path), "error": error} for path, error in unreadable.items()]
        return {"runs": runs, "unreadable": errors}

    def _look(self, path: Path) -> _Known:
        before = self._known.get(path, _Known())
        try:
            stamp = _stamp(path)
            if stamp and stamp == before.stamp:
                return before
            still_open = before.run and not (stamp or before.stamp)
            file = before.run.file if before.run and still_open else RunFile(path)
            return _Known(stamp, Stored(file, *file.extent()))
        except (ChamberdError, OSError) as error:
            return _Known(None, before.run if isinstance(error, Fault) else None, error)


def _stamp(path: Path) -> object:
    """Return a value that changes with the file, or None while it is open for writing."""
    if path.with_name(f"{path.name}-wal").exists():
        return None
    found = path.stat()
    return found.st_ino, found.st_mtime_ns, found.st_size
