"""What all feeds share: a thread of its own, a backlog, and trying again for ever.

Because of the thread, a feed may block. Nothing that the daemon does ever waits for one.
"""

import importlib.util
import logging
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from chamberd.daemon.health import Ailment
from chamberd.feeds.address import scrubbed
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, ChamberdError, Problem, how_to_install
from chamberd.model.feeds import Destination
from chamberd.state.fold import RunState
from chamberd.state.summary import waiting_for
from chamberd.store.folder import Folder, Stored

log = logging.getLogger("chamberd.feeds")

PACE = 0.5  # Seconds between looks at the run files.


@dataclass(frozen=True)
class Source:
    """All that a feed knows of the daemon."""

    bench: Bench
    folder: Folder
    live: Callable[[], Collection[Path]]  # The files of the runs that are being driven now.
    ailments: Callable[[], Sequence[Ailment]] = tuple
    acknowledged_at: Callable[[], float] = lambda: -math.inf  # On the monotonic clock.
    closing: threading.Event = field(default_factory=threading.Event)  # Send the rest, then end.
    closed: threading.Event = field(default_factory=threading.Event)  # End now.

    def is_live(self, run: Stored) -> bool:
        return run.file.path.parts[-2] in {path.parts[-2] for path in self.live()}


class Feed(ABC):
    longest_pause = 30.0  # Seconds between attempts.

    def __init__(self, name: str, destination: Destination, source: Source) -> None:
        self.name, self.source = name, source
        self.problem: str | None = None  # Free of secrets.
        self.failures = 0
        self._destination = destination
        self._pause = 1.0

    @abstractmethod
    def backlog(self) -> int:
        """What is stored but not yet delivered. For any thread."""

    @abstractmethod
    def deliver(self) -> None:
        """Returns once the source has closed, or is closing and nothing is left. Or it raises."""

    def run(self) -> None:
        source = self.source
        while not source.closed.is_set():
            try:
                return self.deliver()
            except Exception as error:  # Even a bug must leave the feed trying, and say so.
                self.failed(error)
                misconfigured = isinstance(error, BadInput)
            if not source.closing.is_set():
                source.closing.wait(self._pause)
            elif misconfigured or not self.backlog():
                break
            else:
                source.closed.wait(self.longest_pause / 30)
            self._pause = min(2 * self._pause, self.longest_pause)
        return None

    def works(self) -> None:
        if self.problem:
            log.warning("Feed %s works again", self.name)
        self.problem, self._pause = None, 1.0

    def failed(self, error: Exception) -> None:
        said = str(error) if isinstance(error, ChamberdError) else repr(error)
        before, self.problem = self.problem, scrubbed(said, self._destination).rstrip(".")
        self.failures += 1
        if before is None:
            log.warning("Feed %s: %s. Its records wait in the run files", self.name, self.problem)


class Every:
    """True at most once in a period of real time, and the first time."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._next = seconds, 0.0

    def __call__(self) -> bool:
        if due := (now := time.monotonic()) >= self._next:
            self._next = now + self._seconds
        return due


@cache
def report_unreadable(error: str) -> None:
    """Log a damaged run file, once. It keeps no other run waiting."""
    log.warning("The feeds cannot read a run: %s", error)


def concerns(state: RunState) -> list[str]:
    """What a person should know of a run that is under way, the most pressing first."""
    situation = state.situation
    if situation.finished:
        return []
    hold = situation.hold and situation.hold.message
    found = hold, waiting_for(state), *situation.lost.values(), *situation.warnings.values()
    return [text for text in found if text]


def require(module: str, extra: str) -> None:
    try:
        found = importlib.util.find_spec(module)
    except ImportError:
        found = None
    if not found:
        raise BadInput(Problem(f"this needs the package {module}", how_to_install(extra)))
