"""TDK-Lambda Genesys, in its serial language."""

import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Annotated

from pydantic import Field

from chamberd.drivers import protection
from chamberd.drivers.base import Driver, makes_safe, reads, require, writes
from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.links.text import Text
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.protection import OVER_VOLTAGE
from chamberd.drivers.replies import fields, flag, named_bits, number, unexpected
from chamberd.drivers.roles import Identity, Output
from chamberd.drivers.settings import Terminator, TextSettings
from chamberd.model.quantities import Observed

_IDENTITY = re.compile(r"[A-Z -]*LAMBDA *, *(GEN[A-Z]* ?([0-9.]+)-([0-9.]+)\S*)", re.IGNORECASE)
_STATUS = re.compile(
    r"MV\((.*?)\), *PV\(.*?\), *MC\((.*?)\), *PC\(.*?\), *SR\(([0-9A-F]+)\), *FR\(([0-9A-F]+)\)",
    re.IGNORECASE,
)
_SERVICE_REQUEST = re.compile(r"[!I][0-9]{2}")
_CONSTANT_VOLTAGE, _CONSTANT_CURRENT = 1, 0b10
_FOLDBACK, _AUTO_RESTART = "foldback", "auto-restart"
_FAULTS = {
    1: "mains failure",
    2: "over-temperature",
    3: "foldback (over-current)",
    4: "over-voltage",
    5: "rear shut-off",
    6: "turned off at the front panel",
    7: "interlock open",
}
_REFUSALS = {
    "E01": "the voltage is over the rating or the OVP",
    "E02": "the voltage is under the UVL",
    "E04": "the OVP is too near the voltage",
    "E06": "the UVL is over the voltage",
    "E07": "a fault stands",
    "C01": "unknown command",
    "C02": "missing parameter",
    "C03": "bad parameter",
    "C04": "bad checksum",
    "C05": "out of range",
}


class GenesysSettings(TextSettings):
    terminator: Terminator = "CR"
    bus_address: Annotated[int, Field(ge=0, le=30)] = 6
    foldback: bool = True  # Trip at the current limit. If False, it stays as it is.
    checksum: bool = False


class Genesys(Driver):
    title = "TDK-Lambda Genesys"
    roles = frozenset({"supply"})
    example_address = "/dev/ttyUSB0"
    Settings = GenesysSettings
    settings: GenesysSettings

    exchanges_in_a_poll = 1

    _rated_volts = _rated_amps = 0.0

    def greet(self) -> Identity:
        self._send(f"ADR {self.settings.bus_address}")
        while not self._text.line().startswith("OK"):
            pass
        self.link.line.selected = self.settings.bus_address
        self._send("IDN?")
        while not (found := _IDENTITY.match(self._text.line().partition("$")[0])):
            pass
        self._rated_volts, self._rated_amps = number(found[2]), number(found[3])
        return Identity("TDK-Lambda", found[1], firmware=self._ask("REV?").removeprefix("REV:"))

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if not (volts := protection.highest_bias(needs)):
            return
        tight = protection.unfit_protection(self.lab, volts, self._least_ovp(volts))
        yield from [*protection.unfit_ratings(needs, self._rated_volts, self._rated_amps)] or tight
        floor, wanted = number(fields(self._ask("DVC?"), 6)[5]), [b.volts for b in needs.biases]
        yield from out_of_range("the range above its UVL", wanted, floor, None, "V")

    def lab_settings(self) -> Iterator[LabSetting]:
        yield self._level(OVER_VOLTAGE, "OVP", "V", within=1e-3 * self._rated_volts)
        yield self._flag(_FOLDBACK, "FLD")
        yield self._flag(_AUTO_RESTART, "AST")

    @reads
    def output(self) -> Output:
        return self._output()

    @writes
    def on(self, volts: float, current_limit: float) -> None:
        require("a voltage", volts, 0, self._rated_volts, "V")
        require("a current limit", current_limit, 0, self._rated_amps, "A")
        state = self._output()
        if state.trip:  # OUT 1 would clear it.
            raise Refused(f"it has tripped: {state.trip}. A person must clear that")
        self.lab.change(_AUTO_RESTART, False)  # After a power cut, the specimens may be wet.
        self._put("the current limit", "PC", current_limit)
        wanted = min(max(1.1 * volts, volts + 0.06 * self._rated_volts), 1.1 * self._rated_volts)
        protection.set_voltage(
            self.lab,
            partial(self._put, "the voltage", "PV", volts),
            volts=volts,
            least=self._least_ovp(volts),
            wanted=round(wanted, 3),
        )
        if self.settings.foldback:
            self.lab.change(_FOLDBACK, True)
        if not state.on:
            self._switch("the output", "OUT", True)

    @makes_safe
    def off(self) -> None:
        self._ask("OUT?")  # Proves the line, so that a stale one is reopened before the write.
        self._command("OUT 0")
        self.confirm("the output", False, lambda: flag(self._ask("OUT?")))

    @writes
    def clear_trip(self) -> None:
        if self._output().trip:
            self._put("the voltage", "PV", 0.0)
            self._command("OUT 1")
        self._switch("the output", "OUT", False)
        if trip := self._output().trip:
            raise Refused(f"the trip still stands: {trip}")

    def _least_ovp(self, volts: float) -> float:
        return max(volts / 0.95, volts + 0.05 * self._rated_volts)

    def _output(self) -> Output:
        if not (status := _STATUS.fullmatch(reply := self._ask("STT?"))):
            raise unexpected(reply, "a status")
        volts, amps = (Observed(number(status[group])) for group in (1, 2))
        trip = named_bits(int(status[4], 16), _FAULTS)
        # It regulates only while it is on. The manual shows a live output with neither bit set.
        regulating = int(status[3], 16) & (_CONSTANT_VOLTAGE | _CONSTANT_CURRENT)
        on = bool((regulating and volts.value) or flag(self._ask("OUT?"))) and not trip
        limiting = on and bool(int(status[3], 16) & _CONSTANT_CURRENT)
        return Output(on, {"bias_voltage": volts, "bias_current": amps}, limiting, trip)

    def _level(self, name: str, header: str, unit: str = "", within: float = 0) -> LabSetting:
        def write(value: float) -> None:
            self._command(f"{header} {value:.5f}".rstrip("0").rstrip("."))

        return LabSetting(name, lambda: number(self._ask(f"{header}?")), write, unit, within)

    def _flag(self, name: str, header: str) -> LabSetting:
        def write(on: bool) -> None:
            self._command(f"{header} {on:d}")

        return LabSetting(name, lambda: flag(self._ask(f"{header}?")), write)

    def _put(self, what: str, header: str, value: float) -> None:
        level = self._level(what, header)
        self.ensure(what, round(value, 5), level.read, partial(level.write, value), value * 1e-3)

    def _switch(self, what: str, header: str, on: bool) -> None:
        switch = self._flag(what, header)
        self.ensure(what, on, switch.read, partial(switch.write, on))

    def _command(self, command: str) -> None:
        if (reply := self._ask(command, writes=True)) != "OK":
            raise unexpected(reply, "OK")

    def _ask(self, command: str, writes: bool = False) -> str:
        line, address = self.link.line, self.settings.bus_address
        if line.selected != address:
            line.selected = None
            if (reply := self._exchange(f"ADR {address}")) != "OK":
                raise unexpected(reply, "OK")
            line.selected = address
        return self._exchange(command, writes)

    def _exchange(self, command: str, writes: bool = False) -> str:
        self._send(command, writes)
        reply = self._text.line()
        while _SERVICE_REQUEST.fullmatch(reply.partition("$")[0]):
            reply = self._text.line()
        if self.settings.checksum:
            text = reply.partition("$")[0]
            if reply.upper() != with_checksum(text).upper():
                raise BadReply(f"the checksum of {reply[:80]!r} is wrong")
            reply = text
        if reply in _REFUSALS:
            raise Refused(f"{command} was refused: {reply}, {_REFUSALS[reply]}")
        return reply

    def _send(self, command: str, writes: bool = False) -> None:
        framed = self._text.frame(with_checksum(command) if self.settings.checksum else command)
        self.link.send(framed, command, writes=writes)

    @cached_property
    def _text(self) -> Text:
        return Text(self.link, self.settings.terminator)


def with_checksum(text: str) -> str:
    return f"{text}${sum(text.encode('latin-1')) % 256:02X}"
