"""Blocking byte streams. Any exception from one means that it is lost and must be reopened."""

import selectors
import socket
from contextlib import suppress
from typing import Protocol, runtime_checkable

CHUNK = 4096
# Neither of these needs a descriptor of its own.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Port(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """Return the first bytes to arrive. It may return none, even before the timeout."""

    def drain(self) -> bool:
        """Throw away what has already arrived, without waiting. Return whether anything had."""

    def close(self) -> None: ...


@runtime_checkable
class Clearable(Protocol):
    def clear(self) -> None:
        """Send a device clear, which ends a pending query and changes no setting."""


class TcpPort:
    """The socket never blocks, so an exchange is four system calls, of which one waits.

    A socket with a timeout polls before every call. Under Wine each poll is a trip to its server.
    """

    def __init__(self, connection: socket.socket, timeout: float) -> None:
        self._socket, self._timeout = connection, timeout
        # Send short commands at once, and probe an idle connection so that a dead one shows.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection.setblocking(False)
        self._arrivals = _Selector()
        self._arrivals.register(connection, selectors.EVENT_READ)

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            data = data[self._socket.send(data) :]
        if data:
            self._socket.settimeout(self._timeout)
            self._socket.sendall(data)
            self._socket.setblocking(False)

    def read(self, timeout: float) -> bytes:
        return self._arrived() if self._arrivals.select(timeout) else b""

    def drain(self) -> bool:
        return bool(self._arrived())

    def close(self) -> None:
        self._arrivals.close()
        self._socket.close()

    def _arrived(self) -> bytes:
        with suppress(BlockingIOError):
            if data := self._socket.recv(CHUNK):
                return data
            raise ConnectionResetError("the instrument closed the connection")
        return b""
