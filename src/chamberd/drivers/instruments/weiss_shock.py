"""A Weiss or Vötsch two-zone shock chamber, through ASCII-2."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

from pydantic import Field

from chamberd.drivers.base import Driver, makes_safe, reads, require, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    check_set_point,
    temperature_reading,
    unfit_range,
)
from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.links.text import Text
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import fields, number, unexpected
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import Pause, Terminator, TextSettings
from chamberd.model.outline import Zone

_LABELS = {"CV01": "Cradlepos", "CV03": "Hotchamber", "CV04": "Coldchamber"}
_STATUS = re.compile(r"(?:[-+0-9.]+ +)+[01]{16,}")
_POSITIONS = {"hot": 1.0, "cold": 2.0}
_START, _HOT_ZONE_ON, _COLD_ZONE_ON = 1, 2, 3


class WeissShockSettings(TextSettings):
    terminator: Terminator = "CR"
    bus_address: Annotated[int, Field(ge=0, le=32)] = 1
    pause: Pause = 5  # Asking a SIMCON/32 more often spoils its control.
    digits: Annotated[int, Field(ge=17, le=32)] = 32  # Digital channels in each write.
    acknowledges: bool = True
    check_labels: bool = True  # False for a panel in another language.


@dataclass(frozen=True)
class _Program:
    """Everything that one write sets, so what is not being changed must be written back."""

    position: float
    basket: float
    hot: float
    cold: float
    others: tuple[float, ...]
    digits: str

    def switched(self, on: bool, *channels: int) -> "_Program":
        digits = (str(int(on)) if at in channels else was for at, was in enumerate(self.digits))
        return replace(self, digits="".join(digits))

    def __str__(self) -> str:
        zone = "hot" if self.position == _POSITIONS["hot"] else "cold"
        state = "running" if self.digits[_START] == "1" else "stopped"
        return f"{state}, zones at {self.cold:g} and {self.hot:g} °C, basket {zone}"

    def essentials(self) -> tuple[object, ...]:
        return self.position, self.hot, self.cold, self.digits[_START : _COLD_ZONE_ON + 1]


class WeissShock(Driver):
    title = "Weiss, Vötsch shock chamber (ASCII-2)"
    roles = CHAMBER_ROLES
    example_address = "192.168.0.10:2049"
    port = 2049
    Settings = WeissShockSettings
    settings: WeissShockSettings

    exchanges_in_a_poll = 1

    def greet(self) -> Identity:
        """Layouts differ between chambers, and writing to another would set the wrong things."""
        listing = [self._text.ask_until("?", lambda line: not _STATUS.fullmatch(line))]
        # How the listing ends is not known, so it is read up to the reply to the next request.
        self.link.send(self._text.frame("I"), "I", takes=5, drain=False)
        while not _STATUS.fullmatch(line := self._text.line()):
            listing.append(line)
        for channel, label in _LABELS.items() if self.settings.check_labels else ():
            if not any(channel in line and label in line for line in listing):
                raise BadReply(f"its layout is another: {channel} is not labelled {label}")
        return Identity("Weiss Technik", "two-zone shock chamber")

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from unfit_range(needs, -85, 220)

    @reads
    def climate(self) -> Climate:
        values, digits = self._status()
        places = {"temperature": 3, "hot_zone": 5, "cold_zone": 7}
        readings = {name: temperature_reading(values[at]) for name, at in places.items()}
        return Climate(readings, digits[_START] == "1")

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        check_set_point(self.instrument, temperature, humidity, humid=False)
        require("a hot zone", temperature, 0, 220, "°C")
        now = self._program()
        wanted = replace(now, position=_POSITIONS["hot"], hot=round(temperature, 1))
        self._change(now, wanted.switched(True, _START, _HOT_ZONE_ON))

    @writes
    def set_zones(self, cold: float, hot: float) -> None:
        check_set_point(self.instrument, cold)
        check_set_point(self.instrument, hot)
        require("a cold zone", cold, -85, 100, "°C")
        require("a hot zone", hot, 0, 220, "°C")
        now = self._program()
        wanted = replace(now, hot=round(hot, 1), cold=round(cold, 1))
        self._change(now, wanted.switched(True, _START, _HOT_ZONE_ON, _COLD_ZONE_ON))

    @writes
    def move(self, zone: Zone) -> None:
        now = self._program()
        self._change(now, replace(now, position=_POSITIONS[zone]))

    @makes_safe
    def stop(self) -> None:
        now = self._program()
        self._change(now, now.switched(False, _START))

    def _change(self, now: _Program, wanted: _Program) -> None:
        if wanted == now:
            return
        values = wanted.position, wanted.basket, wanted.hot, wanted.cold, *wanted.others
        digits = wanted.digits.ljust(32, "0")[: self.settings.digits]
        self._text.tell(f"E {' '.join(f'{value:z06.1f}' for value in values)} {digits}")
        if self.settings.acknowledges and (reply := self._text.line()) != "0":
            raise unexpected(reply, "0")
        if (found := self._program()).essentials() != wanted.essentials():
            cause = f"it was set to [{wanted}], but reads back [{found}]"
            raise Refused(f"{cause}. Is its panel in external mode?")

    def _program(self) -> _Program:
        values, digits = self._status()
        position, basket, hot, cold, *others = *values[:12:2], *values[12:]
        return _Program(position, basket, hot, cold, tuple(others), digits)

    def _status(self) -> tuple[list[float], str]:
        if not _STATUS.fullmatch(reply := self._text.ask("I")):
            raise unexpected(reply, "a status")
        *values, digits = fields(" ".join(reply.split()), 16, separator=" ")
        return [number(value) for value in values], digits

    @cached_property
    def _text(self) -> Text:
        return Text(self.link, self.settings.terminator, f"${self.settings.bus_address:02d}")
