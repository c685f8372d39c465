"""The daemon's health: the faults that no run file can record. Every signal takes them from here.

A run's own holds and warnings are in its file. But a file cannot say that it is not being written,
or that nobody is driving its run.
"""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Protocol

from chamberd.daemon.core.holds import BY_ITSELF
from chamberd.daemon.run import Run
from chamberd.model.causes import HoldCause
from chamberd.model.clock import Clock
from chamberd.state import summary
from chamberd.store.folder import Folder

Json = dict[str, Any]

_POLLS_OVERDUE = 3
_FRESH_SECONDS = 0.5  # Callers share one look for this long.


@dataclass(frozen=True)
class Ailment:
    cause: str  # storage, polling, undriven or unreadable.
    subject: str  # A run's name, or a file's path.
    message: str
    remedy: str
    station: str | None = None
    # What the instruments show now, which the run's file does not have.
    conditions: Json | None = field(default=None, compare=False)

    @property
    def key(self) -> tuple[str, str]:
        return self.cause, self.subject

    def as_data(self) -> Json:
        return {key: value for key, value in asdict(self).items() if key != "conditions"}


class Watched(Protocol):
    """What health needs to know of the service."""

    clock: Clock
    folder: Folder
    runs: dict[str, Run]
    not_resumed: dict[Path, str]

    @property
    def is_closing(self) -> bool: ...

    def driven_paths(self) -> set[Path]: ...


class Health:
    """Any thread may ask. It reads the disk, so the daemon's own loop asks through a thread."""

    def __init__(self, service: Watched) -> None:
        self._service, self._looking = service, threading.Lock()
        self._found, self._found_at = list[Ailment](), -math.inf

    def is_polling(self) -> bool:
        """Whether every poller makes its rounds. A restart can mend this, and nothing else here."""
        return not any(map(self._is_overdue, list(self._service.runs.values())))

    def ailments(self) -> list[Ailment]:
        with self._looking:
            if time.monotonic() - self._found_at >= _FRESH_SECONDS:
                self._found = [*self._of_runs(), *self._of_files()]
                self._found_at = time.monotonic()
            return self._found

    def _is_overdue(self, run: Run) -> bool:
        waited = self._service.clock.now() - run.poller.began_at
        return waited >= _POLLS_OVERDUE * run.info.plan.poll_every + 60

    def _of_runs(self) -> Iterator[Ailment]:
        for station, run in list(self._service.runs.items()):
            if blocked := run.blocked:
                remedy = f"Make room on the disk, or close what holds the file. {BY_ITSELF}"
                message = f"Nothing can be stored, so the run is on hold: {blocked}"
                now = summary.conditions(run.state)
                yield Ailment("storage", run.info.name, message, remedy, station, now)
            elif self._is_overdue(run):
                remedy = "See the daemon's log, and restart it"
                yield Ailment("polling", run.info.name, "Polling has stalled", remedy, station)

    def _of_files(self) -> Iterator[Ailment]:
        service = self._service
        driven = service.driven_paths()  # Before and after, since a run may start or end meanwhile.
        runs, unreadable = service.folder.contents()
        driven |= service.driven_paths()
        for run in runs:
            if not (run.finished or run.file.path in driven or service.is_closing):
                why = service.not_resumed.get(run.file.path)
                message = f"Nobody is driving the unfinished run {run.info.name}"
                remedy = "It is tried again by itself" if why else "`chamberd serve` resumes it"
                said = f"{message}: {why}" if why else message
                yield Ailment("undriven", run.info.name, said, remedy, run.info.station_name)
        for path in unreadable.keys() - driven - {run.file.path for run in runs}:
            message = f"A run file that may be unfinished cannot be read: {unreadable[path]}"
            yield Ailment("unreadable", str(path), message, "Restore it, or move its folder away")


def with_ailments(status: Json, ailments: Sequence[Ailment]) -> Json:
    """Return a run's status as it really is, given the status that its file shows."""
    for one in (one for one in ailments if one.subject == status["run"]):
        if one.cause == "storage":
            hold = {
                "cause": HoldCause.STORAGE.value,
                "message": one.message,
                "remedy": one.remedy,
                "needs_person": False,
                "since_utc": status["updated_utc"],
            }
            status = status | {"state": "held", "hold": hold, "conditions": one.conditions}
        else:
            warnings = status["warnings"] | {one.cause: f"{one.message}. {one.remedy}"}
            status = status | {"warnings": warnings}
        status["expected_end_utc"] = None
    return status
