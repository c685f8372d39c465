import re
import socket

import pytest
import serial

from chamberd.simulators.wires import Workbench

PATIENCE = 10.0  # For a reply that must come.
MOMENT = 0.15  # For one that must not.


class Client:
    """Bare bytes to a simulator, with none of the drivers' code."""

    def __init__(self, wire, end):
        self.wire, self.device, self.end = wire, wire.device, end.encode()
        self._unread = b""
        if port := re.search(r"127\.0\.0\.1:+(\d+)", wire.address):
            self._link = socket.create_connection(("127.0.0.1", int(port[1])))
            self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            self._link = serial.Serial(wire.address.removeprefix("ASRL").removesuffix("::INSTR"))

    def close(self):
        self._link.close()

    def write(self, data):
        (self._link.sendall if isinstance(self._link, socket.socket) else self._link.write)(data)

    def _receive(self, seconds):
        if isinstance(self._link, socket.socket):
            self._link.settimeout(seconds)
            if not (data := self._link.recv(65536)):
                raise ConnectionResetError
        else:
            self._link.timeout = seconds
            if not (data := self._link.read(self._link.in_waiting or 1)):
                raise TimeoutError
        self._unread += data

    def read(self, size):
        while len(self._unread) < size:
            self._receive(PATIENCE)
        data, self._unread = self._unread[:size], self._unread[size:]
        return data

    def line(self):
        while self.end not in self._unread:
            self._receive(PATIENCE)
        return self.read(self._unread.index(self.end) + len(self.end)).decode("latin-1").rstrip()

    def is_silent(self):
        try:
            self._receive(MOMENT)
        except TimeoutError:
            return not self._unread
        return False

    def send(self, *lines):
        for line in lines:
            self.write(line.encode("latin-1") + self.end)

    def ask(self, line):
        self.send(line)
        return self.line()

    def set(self, *commands):
        """SCPI commands, none of which may be refused."""
        for command in commands:
            self.send(command)
            assert (command, self.error()) == (command, 0)

    def error(self):
        return int(self.ask("SYST:ERR?").split(",")[0])

    def refusal(self, command):
        self.send(command)
        return self.error()

    def expect(self, *exchanges):
        assert [(request, self.ask(request)) for request, _ in exchanges] == list(exchanges)

    def expect_hex(self, request, reply):
        self.write(bytes.fromhex(request))
        assert self.read(len(bytes.fromhex(reply))).hex(" ").upper() == reply


@pytest.fixture
def bench():
    with Workbench() as bench:
        yield bench


@pytest.fixture
def connect(bench):
    """A client of a wire, or of a new instrument given by its driver's name and bench keys."""
    clients = []

    def connect(target, end="\n", **keys):
        clients.append(
            Client(bench.add(target, **keys) if isinstance(target, str) else target, end)
        )
        return clients[-1]

    yield connect
    for client in clients:
        client.close()


@pytest.fixture
def alter(bench):
    """Changes the physical device behind a client."""

    def alter(client, **attributes):
        bench.call(lambda: client.device.set(**attributes))

    return alter
