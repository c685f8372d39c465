"""Telling systemd that the service is ready, and for as long as it is true, that it is alive."""

import asyncio
import os
import socket
import sys
from collections.abc import Callable
from contextlib import suppress


def notify(state: str) -> None:
    """Does nothing under any other supervisor."""
    if sys.platform != "win32" and (address := os.environ.get("NOTIFY_SOCKET")):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.setblocking(False)
            line.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


async def feed_watchdog(
    healthy: Callable[[], bool], notify: Callable[[str], None] = notify
) -> None:
    period = int(os.environ.get("WATCHDOG_USEC", "0")) / 1e6
    while period:
        if healthy():
            notify("WATCHDOG=1")
        await asyncio.sleep(period / 4)
