"""What the server has to offer: run files, and perhaps the daemon that writes them."""

import asyncio
import threading
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from chamberd.analysis.stream.state import RunState
from chamberd.daemon.service import Service
from chamberd.model.errors import BadInput, Problem
from chamberd.store.reader import RunFile
from chamberd.store.replay import catch_up, load_state

_MOST_STATES = 8
_FAR_BEHIND = 200  # Commits, beyond which the file's snapshot is the quicker way.

T = TypeVar("T")


class NoSuchRun(BadInput):
    def __init__(self, name: str) -> None:
        super().__init__(Problem(f"there is no run {name!r}", "`chamberd status` lists them"))


@dataclass(frozen=True)
class Daemon:
    service: Service
    loop: asyncio.AbstractEventLoop
    token: str = field(repr=False)

    async def do(self, work: Coroutine[Any, Any, T]) -> T:
        """On the daemon's own loop, and to its end even if the client goes away."""
        return await asyncio.shield(
            asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.loop))
        )

    def conducts(self, path: Path) -> bool:
        return any(run.path == path for run in list(self.service.runs.values()))


class Site:
    """It knows a run by its file alone, so it can never show what is not yet stored."""

    def __init__(self, paths: Callable[[], Sequence[Path]], daemon: Daemon | None = None) -> None:
        self.daemon, self._paths = daemon, paths
        self._files: dict[Path, RunFile] = {}
        self._states: dict[Path, RunState] = {}
        self._folding = threading.Lock()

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
            if state is None or not 0 <= file.last_commit() - state.head.id <= _FAR_BEHIND:
                state = load_state(file)
            for _ in catch_up(state, file):
                pass
            self._states[file.path] = state
            if len(self._states) > _MOST_STATES:
                del self._states[next(iter(self._states))]
            yield state
