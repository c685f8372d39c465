"""What the server shows: a folder of runs, and the daemon that writes them if there is one."""

import asyncio
from collections.abc import Coroutine
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from chamberd.daemon.operators import FileOperator
from chamberd.daemon.service import Service
from chamberd.state.fold import RunState
from chamberd.store.reader import RunFile

T = TypeVar("T")
Json = dict[str, Any]


@dataclass(frozen=True)
class Daemon:
    service: Service
    loop: asyncio.AbstractEventLoop
    token: str = field(repr=False)

    async def do(self, work: Coroutine[Any, Any, T]) -> T:
        """Run `work` on the daemon's own loop, to its end even if the client goes away."""
        return await asyncio.shield(
            asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.loop))
        )


class Site:
    """It knows a run by its file alone, so it never shows what is not yet stored."""

    def __init__(self, operator: FileOperator, daemon: Daemon | None = None) -> None:
        self.operator, self.daemon = operator, daemon

    def overview(self) -> Json:
        return self.operator.runs()

    def whereabouts(self, name: str, file: RunFile) -> Json:
        """Return the run's id, its path, and whether a daemon is running it (null if unknown)."""
        return {"id": name, "database": str(file.path), "live": self.operator.is_live(file.path)}

    def file(self, name: str) -> RunFile:
        return self.operator.folder.file(name)

    def state(self, file: RunFile) -> AbstractContextManager[RunState]:
        """Yield the run's current state, holding its lock."""
        return self.operator.folder.state(file)
