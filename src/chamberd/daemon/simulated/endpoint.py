"""The line to a simulated bench: one JSON object each way, on loopback."""

import json
import socket
from typing import Any

from chamberd.model.errors import Fault

_TIMEOUT_SECONDS = 60.0
_LONGEST_REPLY = 4 * 2**20


class Endpoint:
    """It blocks, as the bench answers at once and nothing else may happen meanwhile."""

    def __init__(self, address: str) -> None:
        self._address = address
        host, _, port = address.rpartition(":")
        try:
            self._socket = socket.create_connection((host, int(port)), _TIMEOUT_SECONDS)
        except (OSError, ValueError) as error:
            raise self._gone(error) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._replies = self._socket.makefile("rb")

    def ask(self, op: str, **arguments: object) -> dict[str, Any]:
        try:
            self._socket.sendall(json.dumps({"op": op, **arguments}).encode() + b"\n")
            reply: dict[str, Any] = json.loads(self._replies.readline(_LONGEST_REPLY))
        except OSError as error:
            raise self._gone(error) from None
        except ValueError:
            raise self._gone("it hung up") from None
        if "error" in reply:
            raise Fault(f"the simulated bench refused {op!r}: {reply['error']}")
        return reply

    def close(self) -> None:
        self._replies.close()
        self._socket.close()

    def _gone(self, why: object) -> Fault:
        return Fault(
            f"the simulated bench at {self._address} does not answer ({why}). "
            "Start it with `chamberd simulate`, and use the bench file that it writes"
        )
