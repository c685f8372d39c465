"""CTS: checksummed frames on a serial line, and bare text of fixed lengths on TCP."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

from chamberd.simulators.devices import Chamber
from chamberd.simulators.wires.chambers.controller import Gradients, Humidifier, own_program
from chamberd.simulators.wires.firmware import Firmware, Refusal, Setup, decimal, leftover, within

STX, ETX = 2, 3
_LENGTHS = dict(zip(b"AaSsFudUOPpT", (2, 8, 1, 4, 1, 8, 8, 2, 1, 1, 4, 1), strict=True))
_FRAMED = rb"\x02[\x80-\xff]{3,64}\x03"
_BEGUN = rb"\x02[\x80-\xff]{0,64}"
_TEXT = b"|".join(b"%c[ -~]{%d}" % (letter, size - 1) for letter, size in _LENGTHS.items())
_FRAME = re.compile(rb"%b|(?P<unfinished>%b\Z)" % (_FRAMED, _BEGUN))
# A socket takes frames too, as from a serial server.
_FRAME_OR_TEXT = re.compile(
    rb"%b|%b|(?P<unfinished>(?:%b|[AasudUp][ -~]{0,6})\Z)" % (_FRAMED, _TEXT, _BEGUN)
)
_FASTEST = 999.9
_CLOCK_SET = datetime(2020, 1, 1, tzinfo=UTC)


class Cts(Firmware[Chamber]):
    """Our choices: a bad command gets no reply, and a stop ends a program."""

    PARITY = "odd"

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self._serial = setup.serial
        self._address = 0x80 | int(self.settings.get("bus_address", 1))
        self._humidifier, self._gradients = Humidifier(device), Gradients(device)
        self._rates = dict.fromkeys(("u1", "d1", "u2", "d2"), _FASTEST)
        self._paused = False

    @leftover
    def running_program(self) -> Iterator[None]:
        """It is running a program of its own, whose next step would start it again."""
        return own_program(self.device)

    @leftover
    def slow_gradients(self) -> None:
        """Its temperature gradients are at 0.1 K/min."""
        self._apply("u1", 0.1)
        self._apply("d1", 0.1)

    def take(self, received: bytearray) -> bytes | None:
        found = (_FRAME if self._serial else _FRAME_OR_TEXT).search(received)
        if not found or found["unfinished"]:
            del received[: found.start() if found else len(received)]
            return None
        request = bytes(found[0])
        del received[: found.end()]
        return request

    def answer(self, request: bytes) -> bytes:
        if request[0] != STX:
            return self._reply(request.decode("latin-1"))
        body = request[1:-2]
        if body[0] != self._address or _sum(body) != request[-2]:
            return b""
        reply = self._reply(bytes(byte & 0x7F for byte in body[1:]).decode())
        body = bytes([self._address, *(byte | 0x80 for byte in reply)])
        return reply and bytes([STX, *body, _sum(body), ETX])

    def _reply(self, text: str) -> bytes:
        try:
            if len(text) != _LENGTHS.get(ord(text[0])):
                return b""
            reply = self._query(text) if text[0].isupper() else self._write(text)
        except Refusal:
            return b""
        return reply.encode("ascii", "replace")

    def _query(self, text: str) -> str:
        chamber = self.device
        flags = f"{not self._paused:d}{chamber.has_humidity and chamber.humidity_on:d}0000"
        if text == "A0":
            return f"A0 {chamber.temperature():05.1f} {chamber.set_temperature:05.1f}"
        if text == "A1" and chamber.has_humidity:
            return f"A1 {chamber.humidity():05.1f} {chamber.set_humidity:05.1f}"
        if text in ("U1", "U2"):
            return f"{text} {self._rates['u' + text[1]]:05.1f} {self._rates['d' + text[1]]:05.1f}"
        fault = "2" if chamber.alarm else "\x01" if chamber.out_of_water else "0"
        message = chamber.alarm or ("Add water" if chamber.out_of_water else "")
        replies = {
            "S": f"S{chamber.running:d}{fault != '0':d}{flags}{fault}",
            "F": f"F{message:32.32}",
            "O": f"O{chamber.running:d}{bool(chamber.alarm):d}{flags}000000",
            "P": f"P{chamber.program is not None:03d}",
            "T": f"T{_CLOCK_SET + timedelta(seconds=chamber.world.now):%d%m%y%H%M%S}",
        }
        if text not in replies:
            raise Refusal(None)
        return replies[text]

    def _write(self, text: str) -> str:
        name, value = text[:2], decimal(text[1:] if text[0] == "p" else text[3:], None)
        if name not in ("a0", "a1", "s1", "s3", *self._rates) and text != "p000":
            raise Refusal(None)
        if self.obeys():
            self._apply(name, value)
        return {"s": name, "p": text}.get(text[0], text[0])

    def _apply(self, name: str, value: float) -> None:
        chamber = self.device
        if name == "a0":
            self._gradients.aim(
                within(value, chamber.min_temperature, chamber.max_temperature, None)
            )
        elif name == "a1":
            self._humidifier.aim(within(value, 0, 100, None), enabled=True)
        elif name == "s1":
            self._paused = False
            chamber.set(running=bool(value), program=chamber.program if value else None)
        elif name == "s3":
            self._paused = not value
        elif name in self._rates:
            self._rates[name] = within(value, 0.1, _FASTEST, None)
            self._gradients.rising = self._rates["u1"] % _FASTEST
            self._gradients.falling = self._rates["d1"] % _FASTEST


def _sum(body: bytes) -> int:
    return reduce(xor, body) | 0x80
