"""Loopback sockets and pseudo-terminals, served from the running selector loop."""

import asyncio
import os
import socket
import sys
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from chamberd.simulators.wires.addresses import HOST

_MAX_UNREAD = 1 << 20  # Replies past this are lost, as from a full output buffer.


class Connection:
    """One client's bytes, both ways. It never blocks."""

    def __init__(
        self,
        port: "Port",
        descriptor: int,
        read: Callable[[int], bytes],
        write: Callable[[bytearray], int],
        release: Callable[[], None],
    ) -> None:
        self.received: defaultdict[object, bytearray] = defaultdict(bytearray)  # By listener.
        self.last_used: float | None = None  # In simulated time.
        self._port, self._descriptor = port, descriptor
        self._read, self._write, self._release = read, write, release
        self._unsent = bytearray()
        self._held = b""
        self._timer: asyncio.TimerHandle | None = None
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(descriptor, self._receive)
        port.connections.add(self)

    @property
    def is_open(self) -> bool:
        return self in self._port.connections

    def send(self, data: bytes) -> None:
        data, self._held = self._held + data, b""
        if not self.is_open or not data or len(self._unsent) > _MAX_UNREAD:
            return
        waiting = bool(self._unsent)
        self._unsent += data
        if not waiting:
            self._transmit()
            if self._unsent:
                self._loop.add_writer(self._descriptor, self._resume)

    def send_late(self, data: bytes, seconds: float) -> None:
        """Holds a reply for that long in real time, or until the next one pushes it out."""
        self.send(b"")
        self._held = data
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_later(seconds, self.send, b"")

    def close(self) -> None:
        if self.is_open:
            self._port.connections.remove(self)
            self._unsent.clear()
            self._loop.remove_reader(self._descriptor)
            self._loop.remove_writer(self._descriptor)
            self._release()
            if self._timer:
                self._timer.cancel()

    def _receive(self) -> None:
        try:
            data = self._read(4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._port.on_data(self, data)
        else:
            self.close()

    def _transmit(self) -> None:
        try:
            del self._unsent[: self._write(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self.close()

    def _resume(self) -> None:
        self._transmit()
        if not self._unsent and self.is_open:
            self._loop.remove_writer(self._descriptor)


class Port(ABC):
    """Where clients find a line. It can be unplugged, and comes back at the same address."""

    def __init__(self) -> None:
        self.connections: set[Connection] = set()
        self.on_data: Callable[[Connection, bytes], None] = lambda *_: None
        self.on_connect: Callable[[], None] = lambda: None

    @abstractmethod
    def plug(self) -> None: ...

    @abstractmethod
    def unplug(self) -> None: ...

    @abstractmethod
    def hang_up(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def _disconnect(self) -> None:
        for connection in list(self.connections):
            connection.close()


class TcpPort(Port):
    def __init__(self, number: int) -> None:
        super().__init__()
        self._loop = asyncio.get_running_loop()
        self._socket = _bound(number)
        self.number: int = self._socket.getsockname()[1]

    def plug(self) -> None:
        self._socket.listen()
        self._loop.add_reader(self._socket, self._accept)

    def unplug(self) -> None:
        self.close()
        self._socket = _bound(self.number)  # Refuses clients, and keeps the number ours.

    def hang_up(self) -> None:
        self._disconnect()

    def close(self) -> None:
        self._disconnect()
        self._loop.remove_reader(self._socket)
        self._socket.close()

    def _accept(self) -> None:
        with suppress(BlockingIOError, ConnectionError):
            client, _ = self._socket.accept()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            Connection(self, client.fileno(), partial(_read, client), client.send, client.close)
            self.on_connect()


def _bound(number: int) -> socket.socket:
    listener = socket.socket()
    listener.setblocking(False)
    if sys.platform != "win32":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((HOST, number))
    except OSError:
        listener.close()
        raise
    return listener


def _read(client: socket.socket, size: int) -> bytes:
    data = client.recv(size)
    if sys.platform == "linux":
        # A command with no reply is otherwise acknowledged 40 ms late, and the client's next waits.
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
    return data


if sys.platform != "win32":
    import tty

    class PtyPort(Port):
        """A serial port behind a stable name, as udev gives to a USB adapter."""

        def __init__(self, path: Path) -> None:
            super().__init__()
            self.path = path
            self._spare: tuple[int, ...] = os.openpty()

        def plug(self) -> None:
            (ours, theirs), self._spare = self._spare, ()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self.path.symlink_to(os.ttyname(theirs))
            # Their end stays open here too, or ours would read errors between clients.
            release = partial(_close_all, ours, theirs)
            Connection(self, ours, partial(os.read, ours), partial(os.write, ours), release)

        def unplug(self) -> None:
            spare = os.openpty()  # Taken first, so that its name differs.
            self.close()
            self._spare = spare

        def hang_up(self) -> None:
            """A serial line has no connection to close."""

        def close(self) -> None:
            self._disconnect()
            self.path.unlink(missing_ok=True)
            _close_all(*self._spare)
            self._spare = ()

    def _close_all(*descriptors: int) -> None:
        for descriptor in descriptors:
            os.close(descriptor)
