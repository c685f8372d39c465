"""Keeps a bench and its daemon on one core while they share a process.

Their threads take turns, a few hundred thousand times in a demo. Waking a thread on another core
costs more than the work that it then does, so one core is up to twice as fast as two.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PROCESSOR = 36  # Its place in /proc/*/stat, after the command's name.


@contextmanager
def one_core() -> Iterator[None]:
    """Holds this thread, and those it starts, to the core that the system has just given it."""
    with ExitStack() as stack:
        if sys.platform == "linux":
            with suppress(OSError):
                fields = Path("/proc/thread-self/stat").read_bytes().rpartition(b")")[2].split()
                allowed = os.sched_getaffinity(0)
                os.sched_setaffinity(0, {int(fields[_PROCESSOR])})
                stack.callback(os.sched_setaffinity, 0, allowed)
                if os.sched_getscheduler(0) == os.SCHED_OTHER:
                    # Otherwise a woken thread cuts in, only to wait for the interpreter's lock.
                    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
                    stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        yield
