"""Keithley 2400 series: the 2400 if it is rated for 210 V, and otherwise the 1100 V 2410."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from chamberd.simulators.devices import Supply
from chamberd.simulators.wires.bench.keithley import COMMON, LINE_CYCLE, KeithleyMeter
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    INFINITY,
    NOT_A_NUMBER,
    Choice,
    Choices,
    Flag,
    Integer,
    Number,
    Range,
    ScpiError,
    command,
    syntax,
)
from chamberd.simulators.wires.scpi.instrument import Handler

_SPELT = {"VOLT:DC": "VOLTage[:DC]", "CURR:DC": "CURRent[:DC]", "RES": "RESistance"}
_VOLTS, _AMPS = (0.2, 2, 20, 1000), (1e-6, 1e-5, 1e-4, 1e-3, 2e-2, 1e-1, 1)
_LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"
_DEFAULT_LIMIT = 105e-6
_OVER_RANGE, _FRONT, _COMPLIANCE, _PROTECTED = 1, 4, 8, 16
_STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    "MEAN": statistics.fmean,
    "SDEV": statistics.pstdev,
    "MAX": max,
    "MIN": min,
    "PKPK": lambda values: max(values) - min(values),
}


class OnOffOrOnce(Flag):
    def parse(self, text: str) -> bool:
        return text.upper() != "ONCE" and super().parse(text)


class Keithley2400(KeithleyMeter[Supply]):
    """Our choices: both spellings of the interlock work, and a flagged value is not measured."""

    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2410,{},C33   Mar 31 2015 09:32:39/A02  /J/K"
    KEPT = (
        *COMMON,
        Range("[:SENSe1]:VOLTage[:DC]:RANGe[:UPPer]", 20, _VOLTS, "V", reach=1.1),
        Range("[:SENSe1]:RESistance:RANGe[:UPPer]", 2e5, tuple(2 * 10**n for n in range(9))),
        Choice("[:SENSe1]:RESistance:MODE", "AUTO|MANual"),
        Flag("[:SENSe1]:AVERage[:STATe]", False),
        Choice("[:SENSe1]:AVERage:TCONtrol", "REPeat|MOVing"),
        Integer("[:SENSe1]:AVERage:COUNt", 10, 1, 100),
        Choice("SOURce1:VOLTage:MODE", "FIXed"),
        Choice("SOURce1:CURRent:MODE", "FIXed"),
        Range("SOURce1:CURRent:RANGe", 1e-4, _AMPS, "A"),
        Number("SOURce1:DELay", 0.001, 0, 9999.999),
        Flag("SOURce1:DELay:AUTO", True),
        Choice("OUTPut1:SMODe", "NORMal|HIMPedance|ZERO|GUARd"),
        OnOffOrOnce("SYSTem:AZERo[:STATe]", True),
        Flag("SYSTem:RSENse", False),
        Integer("SYSTem:LFRequency", 50, 50, 60),
        Flag("SYSTem:LFRequency:AUTO", False),
        Choice("TRIGger[:SEQuence1]:OUTPut", "NONE|SOURce|DELay|SENSe"),
        Choice("ARM[:SEQuence1][:LAYer1]:OUTPut", "NONE|TENTer|TEXit"),
        *(Integer(f"{layer}:ILINe", 1, 1, 4) for layer in ("TRIGger", "ARM")),
        *(Integer(f"{layer}:OLINe", 2, 1, 4) for layer in ("TRIGger", "ARM")),
    )

    source = Choice("SOURce1:FUNCtion[:MODE]", "VOLTage|CURRent")
    volts = Number(f"SOURce1:VOLTage{_LEVEL}", 0, -1100, 1100, "V")
    amps = Number(f"SOURce1:CURRent{_LEVEL}", 0, -1.05, 1.05, "A")
    volts_range = Range("SOURce1:VOLTage:RANGe", 20, _VOLTS, "V", reach=1.1)
    protection = Number("SOURce1:VOLTage:PROTection[:LEVel]", 1100, -1100, 1100, "V")
    auto_off = Flag("SOURce1:CLEar:AUTO", False)
    amps_limit = Number(
        "[:SENSe1]:CURRent[:DC]:PROTection[:LEVel]", _DEFAULT_LIMIT, -1.05, 1.05, "A"
    )
    volts_limit = Number("[:SENSe1]:VOLTage[:DC]:PROTection[:LEVel]", 21, -1100, 1100, "V")
    amps_range = Range("[:SENSe1]:CURRent[:DC]:RANGe[:UPPer]", 1e-4, _AMPS, "A")
    cycles = Number("[:SENSe1]:CURRent[:DC]:NPLCycles", 1, 0.01, 10)
    concurrent = Flag("[:SENSe1]:FUNCtion:CONCurrent", True)
    elements = Choices(
        "FORMat:ELEMents[:SENSe1]",
        "VOLTage|CURRent|RESistance|TIME|STATus",
        "VOLT,CURR,RES,TIME,STAT",
    )
    terminals = Choice("ROUTe:TERMinals", "FRONt|REAR")
    statistic = Choice("CALCulate3:FORMat", "MEAN|SDEViation|MAXimum|MINimum|PKPK")
    interlock = Flag("OUTPut1:INTerlock:STATe", False)

    wired_at: str | None = None  # The terminals that the fixture is on, if that matters.

    @leftover
    def rear_terminals(self) -> None:
        """It is wired at the rear, and set to the rear at its panel."""
        self.terminals = self.wired_at = "REAR"

    @leftover
    def voltage_protection(self) -> Iterator[None]:
        """Its source is capped at 2 V."""
        self.protection = 2
        yield
        self.protection = 1100

    @leftover
    def interlock_in_use(self) -> None:
        """Its interlock input is turned on."""
        self.interlock = True

    @leftover
    def pulsed_current_source(self) -> None:
        """It sources a current, and turns its output off after each reading."""
        self.source, self.auto_off = "CURR", True

    def identity(self) -> str:
        return super().identity().replace("2410", "2410" if self._is_2410 else "2400", 1)

    @property
    def _is_2410(self) -> bool:
        return self.device.rated_volts > 210

    def handlers(self) -> Iterator[tuple[str, Handler]]:
        yield from super().handlers()
        aliases: dict[str, Number | Flag] = {
            "[:SENSe1]:VOLTage[:DC]:NPLCycles": Keithley2400.cycles,
            "[:SENSe1]:RESistance:NPLCycles": Keithley2400.cycles,
            "OUTPut1:ENABle[:STATe]": Keithley2400.interlock,
        }
        for header, setting in aliases.items():
            yield header, partial(setting.write, self)
            yield header + "?", partial(setting.query, self)
        for function, spelt in _SPELT.items():
            yield f"CONFigure:{spelt}", partial(self._configure, function)
            yield f"MEASure:{spelt}?", partial(self._measure, function)

    def reset(self) -> None:
        self._functions = {"CURR:DC"}
        super().reset()

    def apply(self) -> None:
        if abs(self.volts) > 1.1 * Keithley2400.volts_range.select(self, self.volts):
            raise ScpiError(-222)
        if abs(self.volts) > self.device.rated_volts:
            raise ScpiError(-222)
        if abs(self.volts) > 21 and abs(self.amps_limit) > (0.021 if self._is_2410 else 0.105):
            raise ScpiError(-221, "Settings conflict; the limit is above this range's current")
        self.device.is_wired = self.wired_at in (None, self.terminals)
        if self.source == "VOLT":
            volts, amps = self.volts, self.amps_limit
        else:
            volts, amps = math.copysign(self.volts_limit, self.amps), self.amps
        capped = math.copysign(min(abs(volts), abs(self.protection)), volts)
        self.device.set(volts=capped, current_limit=abs(amps))

    def switch_output(self, state: str) -> None:
        self.device.trip = None  # It latches none, and has no command to clear one.
        if syntax.boolean(state) and not self.output_allowed():
            raise ScpiError(802, "OUTPUT blocked by interlock")
        super().switch_output(state)

    def acquire(self) -> None:
        if self.auto_off:
            self.switch_output("ON")
        if not self.device.on:
            raise ScpiError(803, "Not permitted with OUTPUT off")
        try:
            super().acquire()
        finally:
            if self.auto_off:
                self.switch_output("OFF")

    def sample(self) -> list[str]:
        self.device.took(3 * LINE_CYCLE * self.cycles)
        volts, amps, flagged = self.device.voltage(), self.device.current(), self.flags()
        over = abs(amps) > 1.06 * Keithley2400.amps_range.select(self, amps)
        measured = {
            "VOLT:DC": volts,
            "CURR:DC": INFINITY if over else amps,
            "RES": volts / amps if amps else INFINITY,
        }
        sourced = {"VOLT:DC": self.volts} if self.source == "VOLT" else {"CURR:DC": self.amps}
        values = {}
        for function, value in measured.items():
            value = value if function in self._functions else sourced.get(function, NOT_A_NUMBER)
            values[function.removesuffix(":DC")] = NOT_A_NUMBER if flagged else value
        values["TIME"] = (self.device.world.now - self.started) % 100_000
        values["STAT"] = (
            _OVER_RANGE * over
            | _FRONT * (self.terminals == "FRON")
            | _COMPLIANCE * self._in_compliance()
            | _PROTECTED * (self.source == "VOLT" and abs(self.volts) > abs(self.protection))
        )
        return [self.show_number(values[element]) for element in self.elements]

    def _in_compliance(self) -> bool:
        return self.device.on and self.device.limiting == (self.source == "VOLT")

    def _configure(self, function: str) -> None:
        """It turns the output on, and loses a limit that is under the default."""
        self._functions = {function}
        self.arm_source = self.trigger_source = "IMM"
        self.arm_count = self.trigger_count = 1
        if function == "CURR:DC":
            self.amps_limit = max(abs(self.amps_limit), _DEFAULT_LIMIT)
        self.apply()
        self.switch_output("ON")

    @command("MEASure?")
    def measure(self) -> str:
        self.switch_output("ON")
        return self.read()

    def _measure(self, function: str) -> str:
        self._configure(function)
        return self.read()

    @command("[:SENSe1]:FUNCtion[:ON]")
    def add_functions(self, first: str, *rest: str) -> None:
        named = _functions(first, *rest)
        self._functions = self._functions | named if self.concurrent else named

    @command("[:SENSe1]:FUNCtion:OFF")
    def drop_functions(self, first: str, *rest: str) -> None:
        self._functions -= _functions(first, *rest)

    @command("[:SENSe1]:FUNCtion[:ON]:ALL")
    def add_all_functions(self) -> None:
        self._functions = set(_SPELT)

    @command("[:SENSe1]:FUNCtion:OFF:ALL")
    def drop_all_functions(self) -> None:
        self._functions = set()

    @command("[:SENSe1]:FUNCtion[:ON]?")
    def functions(self) -> str:
        return ",".join(f'"{name}"' for name in _SPELT if name in self._functions) or '""'

    @command("[:SENSe1]:CURRent[:DC]:PROTection:TRIPped?")
    def at_current_limit(self) -> int:
        return int(self.source == "VOLT" and self._in_compliance())

    @command("[:SENSe1]:VOLTage[:DC]:PROTection:TRIPped?")
    def at_voltage_limit(self) -> int:
        return int(self.source == "CURR" and self._in_compliance())

    @command("OUTPut1:INTerlock:TRIPped?", "OUTPut1:ENABle:TRIPped?")
    def output_allowed(self) -> int:
        return int(not (self.interlock and self.settings.get("interlock_open")))

    @command("CALCulate3:DATA?")
    def buffer_statistic(self) -> str:
        if not self.buffer:
            raise ScpiError(-230)
        wanted = sum(element not in ("TIME", "STAT") for element in self.elements)
        columns = list(zip(*self.buffer, strict=False))[:wanted]
        summarise = _STATISTICS[self.statistic]
        return ",".join(self.show_number(summarise([*map(float, column)])) for column in columns)


def _functions(*quoted: str) -> set[str]:
    return {syntax.word(syntax.unquoted(text), "|".join(_SPELT.values())) for text in quoted}
