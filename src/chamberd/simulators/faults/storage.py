"""Faults of the PC's storage. They act on the real run file, so the daemon meets real errors."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from chamberd.simulators.rig.assembly import Rig

_ROOM_LEFT = 64 * 1024  # Bytes in each file: less than an empty run file, but enough for a log.
_WAIT_SECONDS = 2.0


@contextmanager
def locked_file(rig: Rig) -> Iterator[None]:
    """Hold the write lock of each run file, as an SQLite browser does with an unsaved edit."""
    with ExitStack() as held:
        for path in rig.folder.resolve().glob("runs*/*/run.db"):
            with suppress(sqlite3.OperationalError):  # Locked already, or only just being made.
                file = sqlite3.connect(f"{path.as_uri()}?mode=rw", _WAIT_SECONDS, uri=True)
                held.enter_context(closing(file)).execute("BEGIN IMMEDIATE")
        yield


@contextmanager
def full_disk(rig: Rig) -> Iterator[None]:
    """Have the system refuse this process's writes, by limiting the size of its files."""
    with ExitStack() as limited:
        if sys.platform != "win32":
            import resource

            before = resource.getrlimit(resource.RLIMIT_FSIZE)
            resource.setrlimit(resource.RLIMIT_FSIZE, (_ROOM_LEFT, before[1]))
            limited.callback(resource.setrlimit, resource.RLIMIT_FSIZE, before)
        yield
