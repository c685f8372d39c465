"""CSZ EZT-570i and EZT-570S: climate chambers, and VTS and TSB shock chambers."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

from chamberd.drivers.base import Driver, ModbusDriver, makes_safe, reads, require, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    busy,
    check_set_point,
    from_celsius,
    humidity_reading,
    refuse_during_a_program,
    temperature_reading,
    to_celsius,
    unfit_range,
)
from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.replies import FLAGGED, named_bits, signed
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import ModbusSettings, Parity, Pause
from chamberd.model.outline import Zone

_ONLINE, _PRODUCT_CONTROL, _EVENTS, _PROFILE, _LOOPS = 0, 12, 22, 24, 60
_STOP_EVERYTHING = 1  # For the profile register, which reads 0 or 1 while none runs.
_LOOP_SIZE = 12
_SET_POINT, _VALUE, _HIGHEST, _LOWEST, _ALARM_TYPE, _ALARM_HIGH, _ALARM_LOW = 0, 1, 4, 5, 6, 9, 10
_HIGH_ALARMS, _LOW_ALARMS = (1, 3, 7), (5, 7)
_CHAMBER_ON, _SECOND_LOOP_ON, _TO_HOT, _TO_COLD = 1 << 0, 1 << 1, 1 << 4, 1 << 5
_OFFLINE = "it is offline, so its registers are frozen"

_ALARMS = {
    55: {n: f"sensor break on input {n + 1}" for n in range(13)} | {14: "a loop is silent"},
    56: {n: f"the alarm of input {n + 1}" for n in range(13)},
    57: {
        0: "heater limit",
        1: "product safety",
        2: "boiler too hot",
        3: "boiler low on water",
        4: "dehumidifier",
        5: "motor overload",
        **{n: f"fluid system ({n})" for n in (6, 7, 8)},
        9: "door open",
        10: "second boiler low on water",
        12: "emergency stop",
        13: "power failure",
        14: "transfer error",
    },
    58: {n: f"refrigeration ({n})" for n in (0, 1, 2, 3, 5, 8, 9, 10, 11, 13)},
}
_WARNINGS = {
    58: {4: "pump-down is disabled"},
    59: {
        0: "the reservoir is low",
        1: "humidity is off at this temperature",
        **{n: f"a dew-point limit ({n})" for n in (2, 3)},
        4: "the door is open",
        **{n: f"service is due ({n})" for n in range(8, 14)},
    },
}


class Ezt570Settings(ModbusSettings):
    parity: Parity = "even"
    pause: Pause = 0.5
    # No register gives either of these, and loop 2 means something else on each model.
    model: Literal["temperature", "humidity", "VTS", "TSB"]
    temperature_unit: Literal["C", "F"]

    @property
    def humidity(self) -> bool:
        return self.model == "humidity"

    @property
    def shock(self) -> bool:
        return self.model in ("VTS", "TSB")


class Ezt570(ModbusDriver):
    title = "CSZ EZT-570i, EZT-570S"
    roles = CHAMBER_ROLES
    example_address = "/dev/ttyUSB0"
    exchanges_in_a_poll = 2
    Settings = Ezt570Settings
    settings: Ezt570Settings

    @classmethod
    def variant(cls, settings: Any) -> type[Driver]:
        return Ezt570Shock if settings.shock else Ezt570

    def greet(self) -> Identity:
        """It has no identity register, so its clock stands for one."""
        online, year_and_month, *_ = self.modbus.read(_ONLINE, 5)
        if online > 1 or not 1 <= year_and_month & 0xFF <= 12:
            raise BadReply("this is no EZT-570: its first registers hold no state and no date")
        return Identity("CSZ", f"EZT-570 ({self.settings.model})")

    def findings(self, needs: Needs) -> Iterator[Finding]:
        state = self.modbus.read(_ONLINE, _LOOPS)
        if not state[_ONLINE]:
            yield Finding(_OFFLINE, "Put it online at the panel")
        if not needs.temperatures:
            return
        yield from busy(needs, state[_PROFILE] > _STOP_EVERYTHING)
        if state[_PRODUCT_CONTROL] % 4:
            cause = "product control is on, so its air may stray from the set point"
            yield Finding(cause, "Turn that off at the panel", refuses=False)
        hot = self._loop(1)
        cold = self._loop(2) if self.settings.shock else hot
        yield from unfit_range(needs, self._celsius(cold[_LOWEST]), self._celsius(hot[_HIGHEST]))
        low = self._celsius(cold[_ALARM_LOW]) if cold[_ALARM_TYPE] in _LOW_ALARMS else None
        high = self._celsius(hot[_ALARM_HIGH]) if hot[_ALARM_TYPE] in _HIGH_ALARMS else None
        yield from out_of_range("the range between its alarms", needs.temperatures, low, high, "°C")
        if self.settings.humidity:
            wet = self._loop(2)
            yield from unfit_range(needs, _tenths(wet[_LOWEST]), _tenths(wet[_HIGHEST]), "%RH")

    @reads
    def climate(self) -> Climate:
        settings, state = self.settings, self.modbus.read(_ONLINE, _LOOPS)
        names = ["hot_zone", "cold_zone"] * settings.shock + ["temperature"]
        names += ["humidity"] * settings.humidity
        if not state[_ONLINE]:
            return Climate(dict.fromkeys(names, FLAGGED), running=False, warning=_OFFLINE)
        words = self.modbus.read(_LOOPS, _LOOP_SIZE * (len(names) - 1) + 2)[_VALUE::_LOOP_SIZE]
        readings = {
            name: humidity_reading(_tenths(word))
            if name == "humidity"
            else temperature_reading(self._celsius(word))
            for name, word in zip(names, words, strict=True)
        }
        alarm, warning = (
            ", ".join(filter(None, (named_bits(state[at], bits) for at, bits in table.items())))
            for table in (_ALARMS, _WARNINGS)
        )
        return Climate(readings, bool(state[_EVENTS] & _CHAMBER_ON), alarm or None, warning or None)

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        check_set_point(self.instrument, temperature, humidity, self.settings.humidity)
        self._require_free()
        self._control(1, temperature, "°C")
        if humidity is not None:
            self._control(2, humidity, "%RH")
        if self.settings.shock:
            self._send_basket("hot")
        wet = _SECOND_LOOP_ON * self.settings.humidity
        self._switch(_CHAMBER_ON | wet, to=_CHAMBER_ON | (0 if humidity is None else wet))

    @makes_safe
    def stop(self) -> None:
        try:
            end = partial(self.modbus.write, _PROFILE, _STOP_EVERYTHING)
            self.ensure("the profile", False, self._in_a_profile, end)
        finally:
            self._switch(self._running_events, to=0)

    @property
    def _running_events(self) -> int:
        """An event that the model lacks must never be written."""
        return _CHAMBER_ON | _SECOND_LOOP_ON * (self.settings.model in ("humidity", "VTS"))

    def _require_free(self) -> None:
        if not self.modbus.word(_ONLINE):
            raise Refused(_OFFLINE)
        refuse_during_a_program(self._in_a_profile())

    def _in_a_profile(self) -> bool:
        return self.modbus.word(_PROFILE) > _STOP_EVERYTHING

    def _control(self, loop: int, set_point: float, unit: str) -> None:
        at = _LOOPS + _LOOP_SIZE * (loop - 1) + _SET_POINT
        fahrenheit = unit == "°C" and self.settings.temperature_unit == "F"
        count = round(10 * from_celsius(set_point, fahrenheit))

        def meant(word: int) -> float:
            return round(to_celsius(_tenths(word), fahrenheit), 2)

        def write() -> None:
            words = self._loop(loop)
            require("a set point", set_point, meant(words[_LOWEST]), meant(words[_HIGHEST]), unit)
            self.modbus.write(at, count, "int16")

        what, nearest = f"loop {loop}'s set point", meant(count & 0xFFFF)
        self.ensure(what, nearest, lambda: meant(self.modbus.word(at)), write)

    def _switch(self, events: int, to: int) -> None:
        """One word holds every event, so the lab's own are written back as they were."""
        if (found := self.modbus.word(_EVENTS)) & events != to:
            self.modbus.write(_EVENTS, found & ~events | to)
            self.confirm("the chamber", bool(to), lambda: self._events_are(events, to) == bool(to))

    def _events_are(self, events: int, state: int) -> bool:
        return self.modbus.word(_EVENTS) & events == state

    def _send_basket(self, zone: Zone) -> None:
        both, wanted = _TO_HOT | _TO_COLD, _TO_HOT if zone == "hot" else _TO_COLD
        if (found := self.modbus.word(_EVENTS)) & both != wanted:
            self.modbus.write(_EVENTS, found & ~both | wanted)
            # The event may clear itself. The basket's own sensor shows whether it arrives.
            other = both & ~wanted
            self.confirm("the basket's other event", False, lambda: self._events_are(other, other))

    def _loop(self, loop: int) -> list[int]:
        return self.modbus.read(_LOOPS + _LOOP_SIZE * (loop - 1), _LOOP_SIZE)

    def _celsius(self, word: int) -> float:
        return to_celsius(_tenths(word), self.settings.temperature_unit == "F")


class Ezt570Shock(Ezt570):
    @writes
    def set_zones(self, cold: float, hot: float) -> None:
        check_set_point(self.instrument, cold)
        check_set_point(self.instrument, hot)
        self._require_free()
        self._control(2, cold, "°C")
        self._control(1, hot, "°C")
        self._switch(self._running_events, to=self._running_events)

    @writes
    def move(self, zone: Zone) -> None:
        self._send_basket(zone)


def _tenths(word: int) -> float:
    return signed(word) / 10
