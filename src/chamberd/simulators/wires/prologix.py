"""A Prologix GPIB adapter, with its instruments behind it."""

import re
from collections import defaultdict

from chamberd.simulators.wires.firmware import MAX_REQUEST
from chamberd.simulators.wires.line import Line, Wire
from chamberd.simulators.wires.ports import Connection, Port

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*+)[\r\n]", re.S)
_ESCAPED_OR_DROPPED = re.compile(rb"\x1b(.)|\+", re.S)


class PrologixLine(Line):
    """Only the addressed instrument hears a request, and its reply waits for `++read`."""

    def __init__(self, port: Port, address: str) -> None:
        super().__init__(port, address)
        self._addressed: int | None = None
        self._replies: dict[int | None, bytes] = defaultdict(bytes)

    def transmit(self, wire: Wire, connection: Connection, reply: bytes) -> None:
        self._replies[wire.gpib_address] += reply

    def _distribute(self, connection: Connection, data: bytes) -> None:
        received = connection.received[self]
        received += data
        while found := _LINE.match(bytes(received)):
            del received[: found.end()]
            if found[1].startswith(b"++"):
                self._obey(connection, *found[1][2:].decode("latin-1").split())
            elif found[1]:
                self._replies.pop(self._addressed, None)  # A new request discards an old reply.
                request = _ESCAPED_OR_DROPPED.sub(lambda mark: mark[1] or b"", found[1])
                for wire in self.wires:
                    if wire.gpib_address == self._addressed:
                        wire.hear(connection, request + b"\n")
        del received[2 * MAX_REQUEST :]

    def _obey(self, connection: Connection, command: str = "", value: str = "", *_: str) -> None:
        if command == "addr" and re.fullmatch(r"[0-9]{1,2}", value):
            self._addressed = int(value)
        elif command == "read":
            connection.send(self._replies.pop(self._addressed, b""))
        elif command == "clr":
            self._replies.pop(self._addressed, None)
