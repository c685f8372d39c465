"""Samwontech TEMI and TEMP controllers, through PC-Link."""

import re
from collections.abc import Mapping
from typing import Any

from chamberd.simulators.devices import Chamber
from chamberd.simulators.wires.addresses import Link
from chamberd.simulators.wires.chambers.controller import Humidifier
from chamberd.simulators.wires.firmware import LineFirmware, Refusal, Setup, within

UNKNOWN, NO_REGISTER, BAD_DATA, BAD_FORMAT, BAD_SUM = "01", "02", "04", "08", "11"
_REQUEST = re.compile(r"([RW][RS]D),(\d\d)((?:,[0-9A-F]{4})+)", re.A)
_RUN, _STOP = 1, 4


class Samwontech(LineFirmware[Chamber]):
    """Our choices: the run register reads 0, and a flagged reading is refused."""

    USUAL_LINK = Link.SERIAL

    @classmethod
    def has_humidity(cls, settings: Mapping[str, Any]) -> bool:
        return str(settings.get("model", "TEMI")).startswith("TEMI")

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self._address = f"{self.settings.get('bus_address', 1):02d}"
        self._summed = self.settings.get("checksum", True)
        self._scale: int = 10 ** self.settings.get("decimals", 1)
        is_2500 = self.settings.get("model") == "TEMP2500"
        self._run, self._set_point, self._mode = (102, 104, 106) if is_2500 else (101, 102, 104)
        self._humidifier = Humidifier(device)

    def answer_line(self, line: str) -> str | None:
        if not line.startswith(f"\x02{self._address}"):
            return None
        text = line[1:-2] if self._summed else line[1:]
        try:
            if self._summed and _sum(text) != line[-2:]:
                raise Refusal(BAD_SUM)
            reply = self._address + self._perform(text[2:])
        except Refusal as refusal:
            reply = f"{self._address}NG{refusal.code}"
        return f"\x02{reply}{_sum(reply) * self._summed}"

    def _perform(self, text: str) -> str:
        if not (parts := _REQUEST.fullmatch(text)):
            raise Refusal(BAD_FORMAT if text[1:3] in ("RD", "SD") else UNKNOWN)
        name, count, items = parts[1], int(parts[2]), parts[3].split(",")[1:]
        listed = {"RRD": items, "WRD": items[::2]}.get(name, items[:1])
        if not all(map(str.isdigit, listed)):
            raise Refusal(NO_REGISTER)
        first = int(listed[0])
        registers = list(map(int, listed)) if name[1] == "R" else list(range(first, first + count))
        if name[0] == "R":
            words = (round(self._read(register)) & 0xFFFF for register in registers)
            return ",".join([name, "OK", *(f"{word:04X}" for word in words)])
        values = items[1::2] if name == "WRD" else items[1:]
        if not count == len(values) == len(registers):
            raise Refusal(BAD_FORMAT)
        for register, value in zip(registers, values, strict=True) if self.obeys() else ():
            self._write(register, (int(value, 16) ^ 0x8000) - 0x8000)
        return f"{name},OK"

    def _read(self, register: int) -> float:
        chamber = self.device
        if register == 1:
            if self.flags():
                raise Refusal("00")
            return self._scale * chamber.temperature()
        if register in (2, self._set_point):
            return self._scale * chamber.set_temperature
        if chamber.has_humidity and register in (5, 6, 103):
            return 10 * (chamber.humidity() if register == 5 else chamber.set_humidity)
        return 0

    def _write(self, register: int, value: int) -> None:
        chamber = self.device
        if register == self._set_point:
            low, high = chamber.min_temperature, chamber.max_temperature
            chamber.set(set_temperature=within(value / self._scale, low, high, BAD_DATA))
        elif register == 103 and chamber.has_humidity:
            self._humidifier.aim(within(value / 10, 0, 100, BAD_DATA), enabled=True)
        elif register == self._run and value in (_RUN, _STOP):
            chamber.set(running=value == _RUN)
        elif register != self._mode:
            raise Refusal(BAD_DATA if register == self._run else NO_REGISTER)


def _sum(text: str) -> str:
    return f"{sum(text.encode('latin-1')) % 256:02X}"
