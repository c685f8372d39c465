"""Does for `serve` what the systemd unit does, where there is no systemd.

It restarts the daemon after any exit, turns the sources off first, and ends a daemon whose polling
has stalled. Both run in processes of their own, so no vendor's library can crash the supervisor.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_SPAWN = multiprocessing.get_context("spawn")
_LOOK_EVERY = 0.2
_LARGEST_LOG = 10 * 2**20

Pipe = Any  # Its class differs between systems.


@dataclass
class Supervisor:
    """Times are in seconds, and are those of the unit."""

    bench: Path
    log: Path
    restart_after: float = 10.0
    watchdog: float = 120.0
    start_within: float = 300.0
    stop_within: float = 120.0
    told_to_stop: threading.Event = field(default_factory=threading.Event)

    def run(self) -> None:
        """Block until it is told to stop, and the sources have been turned off."""
        while True:
            with suppress(OSError):  # It is missing, or somebody is reading it.
                if self.log.stat().st_size > _LARGEST_LOG:
                    self.log.replace(self.log.with_suffix(".old.log"))
            self._note(f"The daemon ended with status {self._serve_once()}")
            self._await_end(self._spawn(_make_safe))
            if self.told_to_stop.wait(self.restart_after):
                return

    def _serve_once(self) -> int | None:
        ours, theirs = _SPAWN.Pipe()
        with theirs:
            daemon = self._spawn(_serve, theirs, self.watchdog)
        due = time.monotonic() + self.start_within
        with ours, suppress(EOFError, OSError):  # Closing the pipe tells the daemon to go.
            while daemon.is_alive() and not self.told_to_stop.is_set():
                if ours.poll(_LOOK_EVERY):
                    ours.recv_bytes()
                    due = time.monotonic() + self.watchdog
                elif time.monotonic() > due:
                    self._note("The daemon has stopped polling, so it is ended")
                    daemon.kill()
                    break
        return self._await_end(daemon)

    def _spawn(self, work: Callable[..., None], *more: object) -> Any:
        process = _SPAWN.Process(target=_logged, args=(self.log, work, self.bench, *more))
        process.start()
        return process

    def _await_end(self, process: Any) -> int | None:
        process.join(self.stop_within)
        process.kill()
        process.join()
        status: int | None = process.exitcode
        process.close()
        return status

    def _note(self, message: str) -> None:
        with suppress(OSError), self.log.open("a", encoding="utf-8") as file:
            print(time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()), message, file=file)


# The rest runs in the other processes.


def _logged(log: Path, work: Callable[..., None], *arguments: object) -> None:
    from chamberd.model.errors import ChamberdError

    for target in (log, Path(os.devnull)):  # A log that cannot be written must not stop a run.
        with suppress(OSError):
            sys.stdout = sys.stderr = target.open("a", 1, "utf-8", "backslashreplace")
            break
    try:
        work(*arguments)
    except (ChamberdError, OSError) as error:
        sys.exit(f"error: {error}")


def _serve(bench: Path, pipe: Pipe, watchdog: float) -> None:
    from chamberd.cli.hosting import serve_bench

    def leave_when_the_pipe_closes() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        signal.raise_signal(signal.SIGTERM)

    def notify(state: str) -> None:
        with suppress(OSError):
            pipe.send_bytes(state.encode())

    threading.Thread(target=leave_when_the_pipe_closes, daemon=True).start()
    os.environ["WATCHDOG_USEC"] = str(round(watchdog * 1e6))
    serve_bench(bench, web=True, as_json=False, notify=notify)


def _make_safe(bench: Path) -> None:
    import asyncio

    from chamberd.config.salvage import salvage_bench
    from chamberd.daemon.safe import turn_off
    from chamberd.store.folder import is_owned

    loaded, _ = salvage_bench(bench)
    if not is_owned(loaded):  # Somebody's own `chamberd run` must keep its bias.
        for outcome in asyncio.run(turn_off(loaded)):
            print(outcome)
