"""CSZ EZT-570: signed words in tenths, and one word for all of its events."""

from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from chamberd.simulators.devices import Chamber, ShockChamber
from chamberd.simulators.wires.addresses import Link
from chamberd.simulators.wires.chambers.controller import (
    Humidifier,
    from_panel,
    own_program,
    to_panel,
)
from chamberd.simulators.wires.firmware import Setup, leftover
from chamberd.simulators.wires.modbus import ModbusFirmware, Register, constant

_CHAMBER, _SECOND, _PURGE, _TO_HOT, _TO_COLD = 1, 2, 8, 16, 32
_CLOCK_SET = datetime(2020, 1, 1, tzinfo=UTC)
_LONGEST_READ = 60


class Ezt570(ModbusFirmware[Chamber]):
    """Our choices: a basket's event stays set, a set point beyond its limits is ignored, and a
    flagged reading is a sensor break."""

    USUAL_LINK = Link.SERIAL
    PARITY = "even"

    @classmethod
    def has_basket(cls, settings: Mapping[str, Any]) -> bool:
        return settings.get("model") in ("VTS", "TSB")

    @classmethod
    def has_humidity(cls, settings: Mapping[str, Any]) -> bool:
        return bool(settings.get("model", "humidity") == "humidity")

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self._fahrenheit = self.settings.get("temperature_unit") == "F"
        self._humidifier, self._events = Humidifier(device), 0
        self._humidifier.enable(False)
        self._frozen: dict[int, int] | None = None  # Every register, while it is offline.
        self.registers |= {
            0: Register(lambda: self._frozen is None),
            1: Register(lambda: self._clock().year % 100 << 8 | self._clock().month),
            2: Register(lambda: self._clock().day << 8 | self._clock().weekday()),
            3: Register(lambda: self._clock().hour << 8 | self._clock().minute),
            4: Register(lambda: self._clock().second),
            22: Register(lambda: self._events & ~_CHAMBER | device.running, self._set_events),
            24: Register(lambda: 1 if device.program is None else 64, self._steer_profile),
            55: Register(self.flags),
            57: Register(lambda: bool(device.alarm)),
            59: Register(lambda: device.out_of_water | device.door_open << 4),
        }
        hot = partial(device.zone_temperature, "hot") if isinstance(device, ShockChamber) else None
        self._map_temperature(1, hot or device.temperature, "set_temperature")
        if isinstance(device, ShockChamber):
            self._map_temperature(2, partial(device.zone_temperature, "cold"), "set_cold")
            self.registers[85] = self._degrees(device.temperature)
        elif device.has_humidity:
            self.registers |= {
                72: Register(lambda: 10 * device.set_humidity, self._aim_humidity, "h"),
                73: Register(lambda: 10 * device.humidity(), kind="h"),
                76: constant(1000),
            }

    @leftover
    def running_program(self) -> Iterator[None]:
        """It is running a profile, whose next step would start it again."""
        return own_program(self.device)

    @leftover
    def offline(self) -> Iterator[None]:
        """It is offline, so it has stopped, and every register but the first is frozen."""
        self._frozen = {at: register.words()[0] for at, register in self.registers.items() if at}
        self.device.set(stays_off=True)
        yield
        self._frozen, self.device.stays_off = None, False

    @leftover
    def purge_on(self) -> None:
        """The lab's purge event is on."""
        self._events |= _PURGE

    def _perform(self, function: int, data: bytes) -> bytes:
        return data[:4] if function == 16 else super()._perform(function, data)

    def _serve(self, message: bytes) -> bytes:
        too_long = message[1] == 3 and int.from_bytes(message[4:6]) > _LONGEST_READ
        return b"" if too_long else super()._serve(message)

    def _read(self, table: dict[int, Register], first: int, count: int) -> list[int]:
        if self._frozen is None:
            return super()._read(table, first, count)
        return [self._frozen.get(at, 0) for at in range(first, first + count)]

    def _clock(self) -> datetime:
        return _CLOCK_SET + timedelta(seconds=self.device.world.now)

    def _set_events(self, word: float) -> None:
        self._events = events = int(word)
        self.device.set(running=bool(events & _CHAMBER))
        if not isinstance(self.device, ShockChamber):
            self._humidifier.enable(bool(events & _SECOND))
        elif events & (_TO_HOT | _TO_COLD) in (_TO_HOT, _TO_COLD):
            self.device.set(basket="hot" if events & _TO_HOT else "cold")

    def _steer_profile(self, action: float) -> None:
        if action in (0, 1):
            self.device.set(program=None)
        if action == 1:
            self._set_events(0)

    def _aim_humidity(self, tenths: float) -> None:
        if 0 <= tenths <= 1000:
            self._humidifier.aim(tenths / 10)

    def _map_temperature(self, loop: int, value: Callable[[], float], setting: str) -> None:
        chamber, at = self.device, 60 + 12 * (loop - 1)

        def aim(tenths: float) -> None:
            celsius = round(from_panel(tenths / 10, self._fahrenheit), 4)
            if chamber.min_temperature <= celsius <= chamber.max_temperature:
                chamber.set(**{setting: celsius})

        self.registers |= {
            at: Register(self._degrees(lambda: getattr(chamber, setting)).read, aim, "h"),
            at + 1: self._degrees(value),
            at + 4: self._degrees(lambda: chamber.max_temperature),
            at + 5: self._degrees(lambda: chamber.min_temperature),
        }

    def _degrees(self, celsius: Callable[[], float]) -> Register:
        return Register(lambda: 10 * to_panel(celsius(), self._fahrenheit), kind="h")
