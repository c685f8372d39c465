"""What the server has to offer: run files, and perhaps the daemon that writes them."""

import asyncio
import threading
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from chamberd.model.errors import BadInput, ChamberdError, Problem
from chamberd.model.records import Event
from chamberd.state.fold import RunState
from chamberd.state.readings_due import Owed
from chamberd.state.summary import status
from chamberd.store.reader import RunFile
from chamberd.store.replay import catch_up, load_state

if TYPE_CHECKING:
    from chamberd.daemon.service import Service

_MOST_FINISHED_STATES = 4
_FAR_BEHIND = 1000  # Commits, beyond which the file's snapshot is the quicker way.

T = TypeVar("T")
Json = dict[str, Any]


class NoSuchRun(BadInput):
    def __init__(self, name: str) -> None:
        super().__init__(Problem(f"there is no run {name!r}", "`chamberd status` lists them"))


@dataclass(frozen=True)
class Daemon:
    service: "Service"
    loop: asyncio.AbstractEventLoop
    token: str = field(repr=False)

    async def do(self, work: Coroutine[Any, Any, T]) -> T:
        """On the daemon's own loop, and to its end even if the client goes away."""
        return await asyncio.shield(
            asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.loop))
        )

    def conducts(self, path: Path) -> bool:
        return any(run.path.absolute() == path for run in list(self.service.runs.values()))


class Site:
    """It knows a run by its file alone, so it can never show what is not yet stored."""

    def __init__(self, paths: Callable[[], Sequence[Path]], daemon: Daemon | None = None) -> None:
        self.daemon, self._paths = daemon, paths
        self._files: dict[Path, RunFile] = {}
        self._states: dict[Path, RunState] = {}
        self._finished: dict[Path, tuple[object, Json]] = {}
        self._folding = threading.Lock()

    def overview(self) -> Json:
        """Oldest first. One damaged file does not hide the others."""
        runs, unreadable = [], []
        for name, path in self.paths().items():
            try:
                runs.append(self._status(path) | self.standing(name, path))
            except (ChamberdError, OSError) as error:
                unreadable.append({"database": str(path), "error": str(error)})
        service = self.daemon.service if self.daemon else None
        return {
            "bench": service and service.bench.name,
            "daemon": service is not None,
            "healthy": service and service.healthy(),
            "takes_runs": service is not None and service.takes_runs,
            "stations": list(service.bench.stations) if service else [],
            "runs": sorted(map(as_it_stands, runs), key=lambda run: run["started_utc"]),
            "unreadable": unreadable,
        }

    def standing(self, name: str, path: Path) -> Json:
        """What a file cannot say of itself. `live` is null where there is no daemon to ask."""
        live = self.daemon and self.daemon.conducts(path)
        return {"id": name, "database": str(path), "live": live}

    def paths(self) -> dict[str, Path]:
        """By name. That of its folder tells a run from a copy of it."""
        named: dict[str, Path] = {}
        for path in map(Path.absolute, self._paths()):
            name = path.parent.name if path.name == "run.db" else path.stem
            named[f"{name}-{len(named) + 1}" if name in named else name] = path
        return named

    def file(self, name: str) -> RunFile:
        if (path := self.paths().get(name)) is None:
            raise NoSuchRun(name)
        return self.open(path)

    def open(self, path: Path) -> RunFile:
        if path not in self._files:
            self._files[path] = RunFile(path)
        return self._files[path]

    @contextmanager
    def state(self, file: RunFile) -> Iterator[RunState]:
        """Up to date, and nobody else's for as long as the block lasts."""
        with self._folding:
            state = self._states.pop(file.path, None)
            last = file.last_commit()
            if state is None or not 0 <= last - state.head.id <= _FAR_BEHIND:
                state = load_state(file)
            for _ in catch_up(state, file, last):
                pass
            self._states[file.path] = state
            finished = [path for path, one in self._states.items() if one.situation.finished]
            for path in finished[:-_MOST_FINISHED_STATES]:
                del self._states[path]
            yield state

    def _status(self, path: Path) -> Json:
        """Years of finished runs must cost next to nothing to list."""
        stamp, known = _stamp(path), self._finished.get(path)
        if known and known[0] == stamp:
            return known[1]
        with self.state(self.open(path)) as state:
            found = status(state) | {
                "commit": state.head.id,
                "missing": [owed._asdict() for owed in missing(state)],
                "late": [owed._asdict() for owed in state.lot.late()],
                "suspect": state.lot.named("suspect"),
            }
        if found["state"] == "finished":
            self._finished[path] = stamp, found
        return found


def as_it_stands(run: Json) -> Json:
    """A daemon that was killed could not write that down. A run that stands still has no end."""
    if run["state"] == "interrupted" or (run["live"] is False and run["state"] != "finished"):
        return run | {"state": "interrupted", "expected_end_utc": None}
    return run


def missing(state: RunState) -> list[Owed]:
    return [one for one in state.lot.missing() if is_for_a_person(state, one.checkpoint, one.check)]


def is_for_a_person(state: RunState, checkpoint: int, check: str) -> bool:
    """A reading that is due may only be waiting for the bench to get to it."""
    stage, situation = state.progress.stage, state.situation
    scanning = checkpoint == stage.checkpoint and check in stage.checks
    return not scanning or situation.entries_asked or situation.finished or bool(situation.hold)


def told(run: str, events: Sequence[Event]) -> Json:
    """The answer to an action: what it put on record."""
    listed = [{"kind": e.kind.value, "specimen": e.specimen, "message": e.message} for e in events]
    return {"run": run, "events": listed}


def _stamp(path: Path) -> object:
    files = (path, path.with_name(f"{path.name}-wal"))
    return [(found.st_mtime_ns, found.st_size) for f in files if f.exists() and (found := f.stat())]
