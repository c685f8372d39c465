"""Blocking byte streams. Any exception from one means that it is lost and must be reopened."""

import socket
from contextlib import suppress
from typing import Protocol

from chamberd.drivers.address import Address

CHUNK = 4096


class Port(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """What comes first. It may give up before the timeout, with nothing."""

    def drain(self) -> bool:
        """Throws away what has already arrived, without waiting. True if there was any."""

    def close(self) -> None: ...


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
    """Short commands go out at once, and a peer that has vanished is noticed."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)


def receive(connection: socket.socket, timeout: float, flags: int = 0) -> bytes:
    connection.settimeout(timeout)
    with suppress(TimeoutError, BlockingIOError):
        if data := connection.recv(CHUNK, flags):
            return data
        raise ConnectionResetError("the instrument closed the connection")
    return b""
