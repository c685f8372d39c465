"""TDK-Lambda Genesys: the GEN serial language, with up to 31 supplies on a line."""

import re
from collections.abc import Callable, Container, Iterator
from functools import partial
from typing import Any

from chamberd.simulators.devices import Supply
from chamberd.simulators.wires.addresses import Link
from chamberd.simulators.wires.firmware import (
    LineFirmware,
    Refusal,
    Setup,
    decimal,
    leftover,
    within,
)

UNKNOWN, MISSING, BAD_PARAMETER, BAD_CHECKSUM, OUT_OF_RANGE = "C01", "C02", "C03", "C04", "C05"
_FAULT_BITS = {None: 0, "over-temperature": 4, "over-current": 8, "over-voltage": 16}
_ON_OFF = {"1": True, "ON": True, "0": False, "OFF": False}
_REMOTE = {"0": "LOC", "1": "REM", "2": "LLO", "LOC": "LOC", "REM": "REM", "LLO": "LLO"}
_LEVELS = {"PV": "volts", "PC": "current_limit", "OVP": "over_voltage"}
# Settings with no effect on the device: the words that each takes, and its default.
_KEPT = {
    "FBD": ({str(n) for n in range(256)}, "0"),
    "FILTER": ({"18", "23", "46"}, "18"),
    "FENA": ({f"{n:02X}" for n in range(256)}, "00"),
    "SENA": ({f"{n:02X}" for n in range(256)}, "00"),
}


class Genesys(LineFirmware[Supply]):
    """Our choices: it is silent until addressed, and shows five digits."""

    USUAL_LINK = Link.SERIAL
    END = re.compile(rb"\r")
    terminator = "\r"

    def __init__(self, device: Supply, setup: Setup) -> None:
        super().__init__(device, setup)
        self._address = int(self.settings.get("bus_address", 6))
        self._auto_restart = False
        self._sent: dict[str, str] = {}  # Each setting, as it was written.
        self._saved: dict[str, str] = {}
        self._restarts_with: dict[str, Any] = {}
        self._queries: dict[str, Callable[[], object]] = {
            "IDN?": lambda: f"LAMBDA,GEN{device.rated_volts:g}-{device.rated_amps:g}",
            "REV?": lambda: "REV:1U:4.3",
            "SN?": lambda: self.serial_number,
            "DATE?": lambda: "2020/01/15",
            "MDAV?": lambda: 1,
            "MS?": lambda: 1,
            "RMT?": lambda: self._remote,
            "OUT?": lambda: _word(device.on),
            "FLD?": lambda: _word(device.foldback),
            "AST?": lambda: _word(self._auto_restart),
            "MV?": self._volts,
            "MC?": self._amps,
            "MODE?": lambda: "CC" if device.limiting else "CV" if device.on else "OFF",
            "DVC?": self._display,
            "STT?": self._summary,
            **dict.fromkeys(("STAT?", "SEVE?"), self._status),
            **dict.fromkeys(("FLT?", "FEVE?"), self._faults),
            **{f"{name}?": partial(self._setting, name) for name in (*_LEVELS, *_KEPT, "UVL")},
        }
        self._actions: dict[str, Callable[[], object]] = {
            "RST": self._reset,
            "CLS": lambda: None,
            "OVM": lambda: self._write("OVP", f"{self._top_over_voltage:g}"),
            "FBDRST": lambda: self._write("FBD", "0"),
            "SAV": self._save,
            "RCL": lambda: self._restore(self._saved),
        }

    @leftover
    def low_over_voltage_trip(self) -> Iterator[None]:
        """Its over-voltage protection is at 8 V."""
        self._restore({"OVP": "8"})
        yield
        self._restore({"OVP": f"{self._top_over_voltage:g}"})

    @leftover
    def auto_restart(self) -> None:
        """Its output comes back by itself after a power cut."""
        self._auto_restart = True

    def lose_power(self) -> None:
        kept = (*_LEVELS.values(), "foldback", "on") if self._auto_restart else ()
        self._restarts_with = {name: getattr(self.device, name) for name in kept}
        super().lose_power()

    def boot(self) -> None:
        self._selected, self._remote, self._last = False, "LOC", ""
        if self._restarts_with:
            self.device.set(**self._restarts_with)
        else:
            self._sent = {}

    def answer_line(self, line: str) -> str | None:
        text, dollar, checksum = _typed(line).partition("$")
        try:
            if dollar and checksum.upper() != _checksum(text):
                raise Refusal(BAD_CHECKSUM)
            self._last = self._last if text == "\\" else text.upper()
            reply = self._perform(*self._last.partition(" ")[::2])
        except Refusal as refusal:
            reply = refusal.code
        if not self._selected:
            return None
        return f"{reply}${_checksum(reply)}" if dollar else reply

    def _perform(self, name: str, argument: str) -> str:
        if name == "ADR":
            self._selected = within(_number(argument), 0, 30, OUT_OF_RANGE) == self._address
        elif not (self._selected and name):
            pass
        elif name in self._queries and not argument:
            return str(self._queries[name]())
        elif name in self._actions and not argument:
            if self.obeys():
                self._actions[name]()
        elif name not in (*_LEVELS, *_KEPT, "UVL", "OUT", "FLD", "AST", "RMT"):
            raise Refusal(UNKNOWN)
        elif not argument:
            raise Refusal(MISSING)
        elif self.obeys():
            self._write(name, argument)
        return "OK"

    def _write(self, name: str, argument: str) -> None:
        if name == "RMT":
            self._remote = _REMOTE[_one_of(argument, _REMOTE)]
        elif name == "AST":
            self._auto_restart = _ON_OFF[_one_of(argument, _ON_OFF)]
        elif name == "FLD":
            self.device.set(foldback=_ON_OFF[_one_of(argument, _ON_OFF)])
        elif name == "OUT":
            self._switch(_ON_OFF[_one_of(argument, _ON_OFF)])
        elif name in _KEPT:
            self._sent[name] = _one_of(argument, _KEPT[name][0])
        else:
            self._check(name, _number(argument))
            self._restore(self._sent | {name: argument})
        if name != "RMT" and self._remote == "LOC":
            self._remote = "REM"

    def _switch(self, on: bool) -> None:
        if on and self.device.trip == "over-temperature":
            raise Refusal("E07")
        self.device.set(on=on, trip=None if on else self.device.trip)

    def _check(self, name: str, value: float) -> None:
        supply = self.device
        if value < 0:
            raise Refusal(OUT_OF_RANGE)
        if name == "PV":
            top = min(1.05 * supply.rated_volts, 0.95 * float(self._setting("OVP")))
            within(value, 0, top, "E01")
            within(value, float(self._setting("UVL")), top, "E02")
        elif name == "PC":
            within(value, 0, 1.05 * supply.rated_amps, OUT_OF_RANGE)
        elif name == "OVP":
            within(value, 0, self._top_over_voltage, OUT_OF_RANGE)
            within(value, supply.volts + 0.05 * supply.rated_volts, value, "E04")
        else:
            within(value, 0, supply.volts, "E06")

    def _reset(self) -> None:
        self._sent, self._auto_restart, self._remote = {}, False, "REM"
        self.device.reset()
        self.device.set(current_limit=0.0)

    def _save(self) -> None:
        self._saved = {name: self._setting(name) for name in (*_LEVELS, *_KEPT, "UVL")}

    def _restore(self, settings: dict[str, str]) -> None:
        news = {name: text for name, text in settings.items() if self._setting(name) != text}
        self._sent.update(news)
        self.device.set(**{_LEVELS[name]: float(news[name]) for name in _LEVELS.keys() & news})

    @property
    def _top_over_voltage(self) -> float:
        return round(1.1 * self.device.rated_volts, 6)

    def _setting(self, name: str) -> str:
        sent = self._sent.get(name)
        if name not in _LEVELS:
            return sent or (_KEPT[name][1] if name in _KEPT else "0")
        value = min(getattr(self.device, _LEVELS[name]), self._top_over_voltage)
        return sent if sent and float(sent) == value else f"{value:g}"

    def _volts(self) -> str:
        return _digits(self.device.voltage(), self.device.rated_volts)

    def _amps(self) -> str:
        return _digits(self.device.current(), self.device.rated_amps)

    def _display(self) -> str:
        volts, over, under = (
            _digits(float(self._setting(name)), self.device.rated_volts)
            for name in ("PV", "OVP", "UVL")
        )
        amps = _digits(self.device.current_limit, self.device.rated_amps)
        return ",".join((self._volts(), volts, self._amps(), amps, over, under))

    def _summary(self) -> str:
        return (
            f"MV({self._volts()}),PV({self._setting('PV')}),"
            f"MC({self._amps()}),PC({self._setting('PC')}),"
            f"SR({self._status()}),FR({self._faults()})"
        )

    def _faults(self) -> str:
        return f"{_FAULT_BITS[self.device.trip]:02X}"

    def _status(self) -> str:
        supply = self.device
        faulty = _FAULT_BITS[supply.trip] & int(self._setting("FENA"), 16)
        status = (
            (2 if supply.limiting else int(supply.on))
            | (8 if faulty else 4)
            | 16 * self._auto_restart
            | 32 * supply.foldback
            | 128 * (self._remote == "LOC")
        )
        return f"{status:02X}"


def _typed(line: str) -> str:
    """LF is ignored, and a backspace takes away the character before it."""
    first, *rest = line.replace("\n", "").split("\b")
    for part in rest:
        first = first[:-1] + part
    return first


def _checksum(text: str) -> str:
    return f"{sum(text.encode('latin-1', 'replace')) % 256:02X}"


def _number(argument: str) -> float:
    if not argument or len(argument) > 12:
        raise Refusal(BAD_PARAMETER if argument else MISSING)
    return decimal(argument, BAD_PARAMETER)


def _one_of(argument: str, words: Container[str]) -> str:
    if argument not in words:
        raise Refusal(BAD_PARAMETER)
    return argument


def _word(on: bool) -> str:
    return "ON" if on else "OFF"


def _digits(value: float, rating: float) -> str:
    return f"{abs(value):06.{5 - len(str(int(rating)))}f}"
