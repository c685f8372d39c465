"""Skips the copy of each request that some two-wire RS-485 adapters hand back before the reply.

The copy can pass for a reply. In Modbus RTU, a request for register 901 is also a valid reply
that holds 34048, and the request to write one register is the same as its acknowledgement.
"""

_FILLER = b"\r\n\x00\xff"  # The end of the last line, or a glitch as the bus turns round.


class Echo:
    """What is known of one line's echo. Every connection starts with a query, which shows it."""

    def __init__(self) -> None:
        self.present: bool | None = None
        self._awaited = b""

    def expect(self, request: bytes, writes: bool) -> None:
        """A write may be acknowledged by its own copy, so only a known echo is skipped there."""
        self._awaited = request if self.present or not writes else b""

    def skip(self, buffer: bytearray) -> bool:
        """Cut the echo from the buffer. Return False while more of it may be on its way."""
        if not (request := self._awaited):
            return True
        at = buffer.find(request)
        if at >= 0 and (self.present or not buffer[:at].strip(_FILLER)):
            del buffer[: at + len(request)]  # With anything older, which is no reply to this.
            self.present, self._awaited = True, b""
            return True
        if self.present is None:
            return not (request.startswith(buffer) or request.startswith(buffer.lstrip(_FILLER)))
        return not self.present

    def answered(self) -> None:
        """A reply has been taken. If no echo came before it, the line has none."""
        if self._awaited and self.present is None:
            self.present = False
