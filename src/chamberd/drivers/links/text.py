"""Protocols of one line for each message."""

import re
from collections.abc import Callable

from chamberd.drivers.links.link import Link
from chamberd.drivers.settings import Terminator

_ENDINGS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
_END = re.compile(rb"[\r\n]")
_PADDING = b" \t\x00\x11\x13"  # With XON and XOFF, for a port that passes them through.


def take_line(buffer: bytearray) -> str | None:
    """Cuts the first line that is not empty, however it ends."""
    while end := _END.search(buffer):
        line = bytes(buffer[: end.start()]).strip(_PADDING)
        del buffer[: end.end()]
        if line:
            return line.decode("latin-1")
    return None


class Text:
    def __init__(self, link: Link, terminator: Terminator, prefix: str = "") -> None:
        self.link = link
        self._prefix, self._ending = prefix, _ENDINGS[terminator]

    def ask(self, query: str, takes: float = 0) -> str:
        """For a command that changes nothing."""
        self.link.send(self.frame(query), query, takes=takes)
        return self.line()

    def ask_until(self, query: str, fits: Callable[[str], object]) -> str:
        """Resynchronises: late replies are skipped, up to one that only this query could get."""
        reply = self.ask(query)
        while not fits(reply):
            reply = self.line()
        return reply

    def tell(self, command: str, pause: float = 0) -> None:
        """For a command that changes something, and so is never sent twice."""
        self.link.send(self.frame(command), command, writes=True, pause=pause)

    def line(self) -> str:
        return self.link.receive(take_line)

    def frame(self, text: str) -> bytes:
        return f"{self._prefix}{text}{self._ending}".encode("latin-1")
