"""The two local `Operator`s: one works on run files, and one goes through the running service."""

import asyncio
from contextlib import ExitStack
from pathlib import Path

from chamberd.daemon.health import with_ailments
from chamberd.daemon.housekeeping import copy_run
from chamberd.daemon.operator import attaching, offline, views
from chamberd.daemon.operator.actions import Action, Attach
from chamberd.daemon.operator.protocol import Json
from chamberd.daemon.service import Service
from chamberd.model.bench import Bench
from chamberd.model.errors import Fault
from chamberd.store.folder import Folder, owning


class FileOperator:
    """For runs that no daemon answers for. Without a bench, it knows only the files."""

    def __init__(self, folder: Folder, bench: Bench | None = None) -> None:
        self.folder, self.bench = folder, bench

    def runs(self) -> Json:
        found = self.folder.listing(views.status)
        runs = [run | {"live": self.is_live(Path(run["database"]))} for run in found["runs"]]
        return {
            "bench": self.bench and self.bench.name,
            "daemon": False,
            "healthy": None,
            "problems": [],
            "takes_runs": False,
            "stations": list(self.bench.stations) if self.bench else [],
            "runs": list(map(views.with_true_state, runs)),
            "unreadable": found["unreadable"],
        }

    def entries(self, run: str) -> Json:
        with self.folder.state(self.folder.file(run)) as state:
            return views.entries(state)

    def act(self, run: str, action: Action) -> Json:
        file = self.folder.file(run)
        with ExitStack() as held:
            try:
                if self.bench:
                    held.enter_context(owning(self.bench))
            except Fault:
                raise Fault(
                    "a daemon has this bench, but does not answer. It may be starting or "
                    "stopping: try again in a moment. Nothing was recorded"
                ) from None
            events = offline.act(file.path, action, self.bench)
            if self.bench and self.bench.backup_dir:
                copy_run(file.path, self.bench.backup_dir)
        return views.answer(file.info.name, events) | {"daemon": False}

    def is_live(self, path: Path) -> bool | None:
        """Whether a daemon is driving the run in this file. None if there is none to ask."""
        return None


class ServiceOperator(FileOperator):
    """The running service, for any thread but that of its own event loop."""

    def __init__(self, service: Service, loop: asyncio.AbstractEventLoop) -> None:
        super().__init__(service.folder, service.bench)
        self._service, self._loop = service, loop

    def runs(self) -> Json:
        ailments, found = self._service.health.ailments(), super().runs()
        return found | {
            "daemon": True,
            "healthy": not ailments,
            "problems": [one.as_data() for one in ailments],
            "takes_runs": self._service.takes_runs,
            "runs": [with_ailments(run, ailments) for run in found["runs"]],
        }

    def act(self, run: str, action: Action) -> Json:
        if isinstance(action, Attach):
            attaching.examine(action)
        done = asyncio.run_coroutine_threadsafe(self._service.act(run, action), self._loop)
        return views.answer(run, done.result()) | {"daemon": True}

    def is_live(self, path: Path) -> bool:
        return any(run.path == path for run in list(self._service.runs.values()))
