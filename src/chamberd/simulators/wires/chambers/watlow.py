"""What a chamber's maker wires to a Watlow controller: its loops and its event outputs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from chamberd.model.outline import Zone
from chamberd.simulators.devices import Chamber, ShockChamber
from chamberd.simulators.wires.chambers.controller import (
    Humidifier,
    from_panel,
    own_program,
    to_panel,
)
from chamberd.simulators.wires.faults import LinkFault
from chamberd.simulators.wires.firmware import Setup, leftover
from chamberd.simulators.wires.modbus import ModbusFirmware, Register


@dataclass(frozen=True)
class Loop:
    """In °C or %RH."""

    value: Callable[[], float]
    setpoint: Callable[[], float]
    working: Callable[[], float]
    aim: Callable[[float], object]
    low: float
    high: float
    is_temperature: bool = True


class Watlow(ModbusFirmware[Chamber]):
    """Unless the settings say otherwise, event 1 runs the chamber and loop 2 is humidity."""

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self.humidifier = Humidifier(device)
        self.loops = self._zones(device) if isinstance(device, ShockChamber) else self._climate()
        self.run_event = self.settings.get("run_event", 1)
        self.humidity_event = self.settings.get("humidity_event", 0)
        self.humidity_loop_on = True
        self._events: set[int] = set()

    @property
    def runs_unasked(self) -> bool:
        """With nothing wired to stop it, a chamber runs whenever it has power."""
        return not (self.run_event or self.settings.get("run_key"))

    @property
    def fahrenheit(self) -> bool:
        return self.device.fahrenheit or LinkFault.FAHRENHEIT in self.faults.lasting

    @leftover
    def running_program(self) -> Iterator[None]:
        """It is running a program of its own, whose next step would start it again."""
        return own_program(self.device)

    def boot(self) -> None:
        if self.humidity_event and self.device.humidity_on:
            self._events.add(self.humidity_event)
        if self.runs_unasked:
            self.device.set(running=True)

    def event(self, number: int) -> bool:
        if number == self.run_event:
            return self.device.running
        if isinstance(self.device, ShockChamber) and number == self.settings["basket_event"]:
            return self.device.basket == self._zone_when(on=True)
        return number in self._events

    def set_event(self, number: int, on: bool) -> None:
        (self._events.add if on else self._events.discard)(number)
        if number == self.run_event:
            self.device.set(running=on)
        elif number == self.settings.get("basket_event"):
            self.device.set(basket=self._zone_when(on))
        elif number == self.humidity_event:
            self.switch_humidity_loop(self.humidity_loop_on)

    def switch_humidity_loop(self, on: bool) -> None:
        self.humidity_loop_on = on
        self.humidifier.enable(on and (not self.humidity_event or self.event(self.humidity_event)))

    def reading(self, read: Callable[[], float], loop: Loop, kind: str, scale: int = 1) -> Register:
        """In the port's unit."""

        def shown() -> float:
            return scale * to_panel(read(), loop.is_temperature and self.fahrenheit)

        return Register(shown, kind=kind, low_word_first=self.low_word_first(default=True))

    def setpoint(self, loop: Loop, kind: str, scale: int = 1) -> Register:
        def meant(value: float) -> float:
            return round(from_panel(value / scale, loop.is_temperature and self.fahrenheit), 4)

        return Register(
            self.reading(loop.setpoint, loop, kind, scale).read,
            lambda value: loop.aim(meant(value)),
            kind,
            lambda value: loop.low <= meant(value) <= loop.high,
            self.low_word_first(default=True),
        )

    def _zone_when(self, on: bool) -> Zone:
        return "hot" if on == (self.settings.get("basket_on", "hot") == "hot") else "cold"

    def _air(self, value: Callable[[], float]) -> Loop:
        chamber = self.device
        return Loop(
            value,
            lambda: chamber.set_temperature,
            lambda: chamber.working_temperature if chamber.ramp_rate else chamber.set_temperature,
            lambda celsius: chamber.set(set_temperature=celsius),
            chamber.min_temperature,
            chamber.max_temperature,
        )

    def _climate(self) -> dict[int, Loop]:
        chamber = self.device

        def wanted() -> float:
            return chamber.set_humidity

        loops = {1: self._air(chamber.temperature)}
        if chamber.has_humidity:
            loops[2] = Loop(chamber.humidity, wanted, wanted, self.humidifier.aim, 0, 100, False)
        return loops

    def _zones(self, chamber: ShockChamber) -> dict[int, Loop]:
        def wanted() -> float:
            return chamber.set_cold

        hot = self._air(partial(chamber.zone_temperature, "hot"))
        cold = Loop(
            partial(chamber.zone_temperature, "cold"),
            wanted,
            wanted,
            lambda celsius: chamber.set(set_cold=celsius),
            hot.low,
            hot.high,
        )
        return {self.settings.get("hot_loop", 1): hot, self.settings.get("cold_loop", 2): cold}
