"""ESPEC P-300, on its Ethernet port or its serial one."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from chamberd.simulators.devices import Chamber
from chamberd.simulators.wires.chambers.controller import Humidifier, heater_output
from chamberd.simulators.wires.firmware import (
    MAX_REQUEST,
    LineFirmware,
    Refusal,
    Setup,
    decimal,
    leftover,
    within,
)

UNKNOWN, BAD_PARAMETER, OUT_OF_RANGE = "CMD_ERR", "PARA ERR", "DATA OUT OF RANGE"
NO_HUMIDITY, NO_PROGRAM, NO_DATA = "CONT NOT READY-1", "CONT NOT READY-2", "DATA NOT READY"
_ADDRESSED = re.compile(r"(?:(\d{1,2}) *,)? *(.*)", re.S | re.A)
_LEVEL = re.compile(r"([SHL])(OFF|[-+.\d]+)")
_PROGRAM_PART = re.compile(r"(GOTEMP|TEMP|GOHUMI|HUMI|TIME|REF|RELAYON|RELAYOFF)([-+.,:\d]+)")
_DURATION = re.compile(r"(\d{1,4}):([0-5]\d)", re.A)


@dataclass
class RemoteProgram:
    ends: float
    constant: tuple[float, float, bool]  # The set points of constant mode, to return to.
    goal: float
    paused_with: float | None = None  # Seconds left.


class EspecP300(LineFirmware[Chamber]):
    """Our choices: `OK:` leaves out the address, it holds no stored program, and in a remote
    one the humidity goes straight to its goal."""

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self.terminator = self.terminator_or("\r\n")
        self._humidifier = Humidifier(device)
        self._low_limit, self._humidity_limits = device.min_temperature, (100.0, 0.0)
        self._program: RemoteProgram | None = None
        self._relays: set[int] = set()
        self._locked = False
        self._queries: dict[str, Callable[[], str]] = {
            "ROM?": lambda: "P3ARCCN 30.00STD",
            "TYPE?": lambda: f"T,{'T,' * device.has_humidity}P3,{device.max_temperature:.1f}",
            "MON?": lambda: self._monitor(self._mode()),
            "MON?,DETAIL": lambda: self._monitor(self._detailed_mode()),
            "TEMP?": self._temperature,
            "HUMI?": self._humidity,
            "MODE?": self._mode,
            "MODE?,DETAIL": self._detailed_mode,
            "ALARM?": lambda: "1,2" if device.alarm else "0",
            "%?": self._heaters,
            "CONSTANTSET?,TEMP": lambda: f"{self._constant()[0]:.1f},ON",
            "CONSTANTSET?,HUMI": self._constant_humidity,
            "RUNPRGMMON?": self._program_state,
            "KEYPROTECT?": lambda: "ON" if self._locked else "OFF",
            "RELAY?": lambda: ",".join(map(str, (len(self._relays), *sorted(self._relays)))),
        }
        self._writers: dict[str, Callable[[str], None]] = {
            "TEMP": self._set_temperature,
            "HUMI": self._set_humidity,
            "MODE": self._set_mode,
            "POWER": lambda word: self._set_mode("CONSTANT" if _is_on(word) else "OFF"),
            "RUNPRGM": self._run_program,
            "PRGM": self._steer_program,
            "RELAY": self._switch_relays,
            "KEYPROTECT": self._lock,
        }

    @leftover
    def low_alarm_limit(self) -> Iterator[None]:
        """Its high alarm is at 24 °C."""
        was, self.device.high_limit = self.device.high_limit, 24.0
        yield
        self.device.high_limit = was

    @leftover
    def running_program(self) -> Iterator[None]:
        """It is running a program that another PC sent."""
        self._run_program("TEMP30.0GOTEMP30.0TIME99:00")
        yield
        if self._program:
            self._set_mode("STANDBY")

    def boot(self) -> None:
        self._panel_on = True
        self._end_program()

    def answer_line(self, line: str) -> str | None:
        parts = _ADDRESSED.fullmatch(line)
        assert parts
        ours = self.settings.get("bus_address")
        if not line or (ours and int(parts[1] or 0) != ours):
            return None
        try:
            reply = self._perform(parts[2].upper().replace(" ", ""))
        except Refusal as refusal:
            return f"NA:{refusal.code}"
        return f"OK:{parts[2]}" if reply is None else reply

    def _perform(self, text: str) -> str | None:
        if text in self._queries:
            return self._queries[text]()
        name, _, argument = text.partition(",")
        if name not in self._writers or len(text) > MAX_REQUEST:
            raise Refusal(UNKNOWN)
        if self.settings.get("protected"):
            raise Refusal("PROTECT ON")
        if self.obeys():
            self._writers[name](argument)
        return None

    def _mode(self) -> str:
        if self.device.running:
            return "RUN" if self._program else "CONSTANT"
        return "STANDBY" if self._panel_on else "OFF"

    def _detailed_mode(self) -> str:
        if not (self._program and self.device.running):
            return self._mode()
        if self._program.paused_with is not None:
            return "RMT RUN PAUSE"
        return "RMT RUN" if self._left(self._program) else "RMT RUN END HOLD"

    def _air(self) -> float:
        if self.flags():
            raise Refusal(NO_DATA)
        return self.device.temperature()

    def _monitor(self, mode: str) -> str:
        chamber = self.device
        humidity = f"{chamber.humidity():.0f}" if chamber.has_humidity else ""
        return f"{self._air():.1f},{humidity},{mode},{int(bool(chamber.alarm))}"

    def _temperature(self) -> str:
        chamber = self.device
        setpoint = chamber.working_temperature if self._program else chamber.set_temperature
        return f"{self._air():.1f},{setpoint:.1f},{chamber.high_limit:.1f},{self._low_limit:.1f}"

    def _humidity(self) -> str:
        self._need_humidity()
        high, low = self._humidity_limits
        return f"{self.device.humidity():.0f},{self._humidity_setpoint()},{high:.0f},{low:.0f}"

    def _humidity_setpoint(self) -> str:
        return f"{self.device.set_humidity:.0f}" if self._humidifier.enabled else "OFF"

    def _heaters(self) -> str:
        chamber = self.device
        steam = chamber.set_humidity / 4 * (chamber.running and chamber.humidity_on)
        heat = f"{heater_output(chamber):.1f}"
        return f"2,{heat},{steam:.1f}" if chamber.has_humidity else f"1,{heat}"

    def _constant(self) -> tuple[float, float, bool]:
        if self._program:
            return self._program.constant
        return self.device.set_temperature, self.device.set_humidity, self._humidifier.enabled

    def _set_constant(self, temperature: float, humidity: float, humidify: bool) -> None:
        if self._program:
            self._program.constant = temperature, humidity, humidify
        else:
            self.device.set(set_temperature=temperature)
            self._humidifier.aim(humidity, humidify)

    def _constant_humidity(self) -> str:
        self._need_humidity()
        _, humidity, enabled = self._constant()
        return f"{humidity:.0f},{'ON' if enabled else 'OFF'}"

    def _need_humidity(self) -> None:
        if not self.device.has_humidity:
            raise Refusal(NO_HUMIDITY)

    def _set_temperature(self, argument: str) -> None:
        chamber, given = self.device, _parts(_LEVEL, argument)
        if self.settings.get("whole_degrees") and "." in given.get("S", ""):
            raise Refusal(BAD_PARAMETER)
        old, *humidity = self._constant()
        new, high, low = _levels(given, old, chamber.high_limit, self._low_limit)
        within(new, chamber.min_temperature, chamber.max_temperature, OUT_OF_RANGE)
        within(high, new, chamber.max_temperature + 10, OUT_OF_RANGE)
        self._low_limit = within(low, chamber.min_temperature - 10, new, OUT_OF_RANGE)
        chamber.set(high_limit=high)
        self._set_constant(new, humidity[0], bool(humidity[1]))

    def _set_humidity(self, argument: str) -> None:
        self._need_humidity()
        given = _parts(_LEVEL, argument)
        temperature, old, enabled = self._constant()
        if "S" in given and not (enabled := given["S"] != "OFF"):
            del given["S"]
        new, high, low = _levels(given, old, *self._humidity_limits)
        if not 0 <= low <= (new if enabled else low) <= high <= 100:
            raise Refusal(OUT_OF_RANGE)
        self._humidity_limits = high, low
        self._set_constant(temperature, new, enabled)

    def _set_mode(self, mode: str) -> None:
        if mode not in ("CONSTANT", "STANDBY", "OFF"):
            raise Refusal(NO_DATA if mode.startswith("RUN") else BAD_PARAMETER)
        if mode == "CONSTANT" and self.device.alarm:
            raise Refusal("CHB NOT READY")
        self._end_program()
        self._panel_on = mode != "OFF"
        self.device.set(running=mode == "CONSTANT")

    def _run_program(self, argument: str) -> None:
        chamber, given = self.device, _parts(_PROGRAM_PART, argument)
        if not (duration := _DURATION.fullmatch(given.get("TIME", ""))):
            raise Refusal(BAD_PARAMETER)
        minutes = 60 * int(duration[1]) + int(duration[2])
        start = decimal(given.get("TEMP", ""), BAD_PARAMETER)
        goal = decimal(given.get("GOTEMP", given["TEMP"]), BAD_PARAMETER)
        for temperature in (start, goal):
            within(temperature, self._low_limit, chamber.high_limit, OUT_OF_RANGE)
        humidity = decimal(given.get("GOHUMI", given.get("HUMI", "0")), BAD_PARAMETER)
        within(humidity, 0, 100, OUT_OF_RANGE)
        self._program = RemoteProgram(chamber.world.now + 60 * minutes, self._constant(), goal)
        self._humidifier.aim(humidity, "HUMI" in given)
        rate = abs(goal - start) / minutes if minutes else None
        chamber.set(running=True, working_temperature=start, set_temperature=goal, ramp_rate=rate)

    def _steer_program(self, argument: str) -> None:
        if argument.startswith("RUN,"):
            raise Refusal(NO_DATA)
        chamber, program = self.device, self._running_program()
        ends = {"END,STANDBY": "STANDBY", "END,CONST": "CONSTANT", "END,OFF": "OFF"}
        if argument in ends:
            self._set_mode(ends[argument])
        elif argument == "CONTINUE":
            program.ends, program.paused_with = chamber.world.now + self._left(program), None
            chamber.set(set_temperature=program.goal)
        elif argument == "PAUSE":
            program.paused_with = self._left(program)
            chamber.set(set_temperature=chamber.working_temperature)
        elif argument == "END,HOLD":
            program.ends, program.paused_with = chamber.world.now, None
            chamber.set(set_temperature=chamber.working_temperature)
        else:
            raise Refusal(BAD_PARAMETER)

    def _running_program(self) -> RemoteProgram:
        if not (self._program and self.device.running):
            raise Refusal(NO_PROGRAM)
        return self._program

    def _left(self, program: RemoteProgram) -> float:
        if program.paused_with is not None:
            return program.paused_with
        return max(program.ends - self.device.world.now, 0)

    def _program_state(self) -> str:
        hours, minutes = divmod(round(self._left(self._running_program()) / 60), 60)
        humidity = f"{self._humidity_setpoint()}," * self.device.has_humidity
        return f"1,{self.device.working_temperature:.1f},{humidity}{hours}:{minutes:02d},1"

    def _end_program(self) -> None:
        if self._program:
            constant, self._program = self._program.constant, None
            self.device.set(ramp_rate=None)
            self._set_constant(*constant)

    def _switch_relays(self, argument: str) -> None:
        state, _, listed = argument.partition(",")
        numbers = (decimal(text, BAD_PARAMETER) for text in listed.split(","))
        relays = {int(within(number, 1, 12, OUT_OF_RANGE)) for number in numbers}
        self._relays = self._relays | relays if _is_on(state) else self._relays - relays

    def _lock(self, word: str) -> None:
        self._locked = _is_on(word)


def _is_on(word: str) -> bool:
    if word not in ("ON", "OFF"):
        raise Refusal(BAD_PARAMETER)
    return word == "ON"


def _parts(part: re.Pattern[str], argument: str) -> dict[str, str]:
    if not argument or part.sub("", argument):
        raise Refusal(BAD_PARAMETER)
    return dict(part.findall(argument))


def _levels(given: dict[str, str], *present: float) -> list[float]:
    """The set point and the high and low limits, each as given or else as it is."""
    return [
        decimal(given[letter], BAD_PARAMETER) if letter in given else value
        for letter, value in zip("SHL", present, strict=True)
    ]
