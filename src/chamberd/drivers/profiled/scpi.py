"""A profile's points as text commands. Values here are raw: neither scaled nor masked."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from chamberd.drivers.errors import BadReply
from chamberd.drivers.links.link import Link
from chamberd.drivers.links.scpi import Scpi
from chamberd.drivers.replies import NUMBER, coded, flag, unexpected
from chamberd.drivers.roles import Identity
from chamberd.model.profile import Point, Profile

_CHANNELS_AT_ONCE = 32  # Keeps a command within a small instrument's input buffer.
_AMOUNT = re.compile(rf"({NUMBER})\s*(.*)")
# How instruments spell a plain unit, which needs no `units` in a profile.
_SPELLINGS = {
    "A": ("A", "ADC"),
    "V": ("V", "VDC"),
    "Ω": ("OHM", "OHMS", "OHM4W"),
    "F": ("F",),
    "Hz": ("HZ",),
    "s": ("S",),
    "°C": ("C", "°C", "CEL"),
    "%RH": ("%", "%RH"),
    "Pa": ("PA",),
}


class ScpiPoints:
    def __init__(self, profile: Profile, link: Link, settings: Any) -> None:
        prefix = profile.prefix_for(getattr(settings, "bus_address", ""))
        self.kind = profile.kinds.dc if profile.kinds else ""  # What stands for {kind} at present.
        self._profile, self._scpi = profile, Scpi(link, settings.terminator, profile.errors, prefix)

    def greet(self) -> Identity:
        profile = self._profile
        if profile.identify == "*IDN?":
            return self._scpi.identify(re.escape(profile.identity))
        wanted = profile.identity.lower()
        reply = self._scpi.ask_until(profile.identify, lambda line: wanted in line.lower())
        return Identity(profile.maker, profile.model, firmware=reply[:80])

    def read(self, points: Mapping[str, Point]) -> dict[str, float]:
        """Points that share a query come from one reply."""
        values = {}
        for query in dict.fromkeys(point.read for point in points.values()):
            reply = self._scpi.ask(str(query).format(kind=self.kind), takes=2)
            for name, point in points.items():
                if point.read == query:
                    if point.field >= len(parts := reply.split(point.separator)):
                        raise unexpected(reply, f"at least {point.field + 1} fields for {name}")
                    values[name] = self._value(name, point, parts[point.field])
        return {name: values[name] for name in points}

    def read_channels(self, name: str, channels: Sequence[int]) -> list[float]:
        point, values = self._profile.points[name], list[float]()
        for batch in _batches(channels):
            query = str(point.read).format(channels=",".join(batch))
            parts = (reply := self._scpi.ask(query, takes=len(batch) / 2)).split(point.separator)
            each, over = divmod(len(parts), len(batch))
            if over or each <= point.field:
                raise unexpected(reply, f"the same fields for each of {len(batch)} channels")
            values += (self._value(name, point, text) for text in parts[point.field :: each])
        return values

    def write(self, point: Point, value: float) -> None:
        self.send(str(point.write).format(value=float(f"{value:.7g}"), kind=self.kind))

    def switch(self, point: Point, on: bool, channels: Sequence[int] = ()) -> None:
        command, batches = str(point.on if on else point.off), _batches(channels) or [[]]
        self.send(*(command.format(channels=",".join(one), kind=self.kind) for one in batches))

    def send(self, *commands: str, takes: float = 2) -> None:
        if commands:
            self._scpi.set(*(one.replace("{kind}", self.kind) for one in commands), takes=takes)
            if self._profile.wait:
                self._scpi.ask(self._profile.wait, takes=takes + 3)

    def _value(self, name: str, point: Point, text: str) -> float:
        text = text.strip().strip('"')
        for word, value in point.words.items():
            if word.upper() == text.upper():
                return value
        if amount := _AMOUNT.fullmatch(text):
            digits, unit = amount.groups()
            need = self._profile.needs.get(name)
            if unit in point.units:
                return coded(digits) * point.units[unit]
            is_plain = need and point.scale == 1 and unit.upper() in _SPELLINGS.get(need.unit, ())
            if is_plain or not unit:
                return coded(digits)
            raise BadReply(f"{name} reads {text[:40]!r}. Add that unit to the point's `units`")
        with suppress(BadReply):
            return flag(text)
        raise BadReply(f"{name} reads {text[:40]!r}, which is no number and not among its `words`")


def _batches(channels: Sequence[int]) -> list[list[str]]:
    starts = range(0, len(channels), _CHANNELS_AT_ONCE)
    return [[str(n) for n in channels[at : at + _CHANNELS_AT_ONCE]] for at in starts]
