"""Blocking byte streams. Any exception from one means that it is lost and must be reopened."""

import socket
from contextlib import suppress
from typing import Protocol, runtime_checkable

from chamberd.drivers.address import Address

CHUNK = 4096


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
    def __init__(self, address: Address, timeout: float) -> None:
        self._timeout = timeout
        self._socket = socket.create_connection((address.target, address.port), timeout)
        tune(self._socket)

    def write(self, data: bytes) -> None:
        self._socket.settimeout(self._timeout)
        self._socket.sendall(data)

    def read(self, timeout: float) -> bytes:
        return receive(self._socket, timeout)

    def drain(self) -> bool:
        return bool(self.read(0))

    def close(self) -> None:
        self._socket.close()


def tune(connection: socket.socket) -> None:
    """Send short commands at once, and probe an idle connection so that a dead one shows."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)


def receive(connection: socket.socket, timeout: float, flags: int = 0) -> bytes:
    connection.settimeout(timeout)
    with suppress(TimeoutError, BlockingIOError):
        if data := connection.recv(CHUNK, flags):
            return data
        raise ConnectionResetError("the instrument closed the connection")
    return b""
