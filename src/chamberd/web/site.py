"""What the server shows: some runs, and the daemon that writes them if there is one."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Coroutine
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from chamberd.daemon.operators import FileOperator, ServiceOperator
from chamberd.daemon.service import Service
from chamberd.state.fold import RunState
from chamberd.store.reader import RunFile

T = TypeVar("T")
Json = dict[str, Any]


@dataclass(frozen=True)
class Daemon:
    service: Service
    operator: ServiceOperator
    loop: asyncio.AbstractEventLoop
    token: str = field(repr=False)

    async def do(self, work: Coroutine[Any, Any, T]) -> T:
        """Run `work` on the daemon's own loop, to its end even if the client goes away."""
        return await asyncio.shield(
            asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.loop))
        )


class Site(ABC):
    """It knows a run only by stored records, so it never shows what is not yet durable."""

    daemon: Daemon | None = None
    readers = 2  # Threads that read runs. They are few, so that browsers cannot slow the polls.

    @abstractmethod
    def overview(self, *, current: bool = False, find: str = "") -> Json:
        """List the runs. With `current`, earlier ones may be left out unless they match `find`."""

    @abstractmethod
    def whereabouts(self, name: str, file: RunFile) -> Json:
        """Return the run's id, its path, and whether a daemon is running it (null if unknown)."""

    @abstractmethod
    def file(self, name: str) -> RunFile: ...

    @abstractmethod
    def state(self, file: RunFile) -> AbstractContextManager[RunState]:
        """Yield the run's current state, holding its lock."""


class FolderSite(Site):
    """The run files of this PC."""

    def __init__(self, operator: FileOperator, daemon: Daemon | None = None) -> None:
        self._operator, self.daemon = operator, daemon

    def overview(self, *, current: bool = False, find: str = "") -> Json:
        return self._operator.runs()

    def whereabouts(self, name: str, file: RunFile) -> Json:
        return {"id": name, "database": str(file.path), "live": self._operator.is_live(file.path)}

    def file(self, name: str) -> RunFile:
        return self._operator.folder.file(name)

    def state(self, file: RunFile) -> AbstractContextManager[RunState]:
        return self._operator.folder.state(file)
