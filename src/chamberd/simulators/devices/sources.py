"""Instruments that put a voltage on the specimens."""

import math
from collections.abc import Callable
from typing import Literal

from chamberd.simulators.devices.device import Device
from chamberd.simulators.world import World


class Source(Device):
    """A voltage source with a current limit. Settings: on, volts, current_limit."""

    def __init__(self, world: World, name: str, ohms: float) -> None:
        self.load: Callable[[], float] = lambda: 1 / ohms  # Siemens across its terminals.
        self.is_wired = True  # False while its output is at other terminals than the fixture's.
        super().__init__(world, name)

    def power_on(self) -> None:
        super().power_on()
        self.on = False
        self.volts = 0.0
        self.current_limit = 1e-3

    @property
    def limiting(self) -> bool:
        return self.on and abs(self.volts) * self._siemens() > self.current_limit

    @property
    def output(self) -> float:
        """The true voltage on its terminals."""
        if not self.on:
            return 0.0
        load = self._siemens()
        most = self.current_limit / load if load else math.inf
        return math.copysign(min(abs(self.volts), most), self.volts)

    def voltage(self) -> float:
        return self.noisy(self.output, "voltage", share=0.0005)

    def current(self) -> float:
        return self.noisy(self.output * self._siemens(), "current")

    def _siemens(self) -> float:
        return self.load() if self.is_wired else 0.0


class Supply(Source):
    """Further settings: over_voltage, foldback (trip at the current limit), trip (None clears)."""

    def __init__(self, world: World, name: str = "supply") -> None:
        self.rated_volts, self.rated_amps = 150.0, 10.0
        super().__init__(world, name, ohms=10e3)
        world.processes.append(self)

    def power_on(self) -> None:
        super().power_on()
        self.over_voltage = math.inf
        self.foldback = False
        self.trip: Literal["over-voltage", "over-current", "over-temperature"] | None = None

    def changed(self) -> None:
        if self.on and self.volts > self.over_voltage:
            self.trip = "over-voltage"
        elif self.foldback and self.limiting:
            self.trip = "over-current"
        self.on = self.on and not self.trip
        super().changed()

    def stride(self) -> float:
        return math.inf

    def evolve(self, seconds: float) -> None:
        if self.foldback and self.limiting:
            self.changed()


class Electrometer(Source):
    """A source and a separate ammeter. The wire sets `current_limit` from its source range."""

    def __init__(self, world: World, name: str = "electrometer") -> None:
        super().__init__(world, name, ohms=1e9)
        self.inflow: Callable[[], float] = lambda: self.output * self.load()

    def current(self) -> float:
        """Amps into the ammeter, whichever source drives them."""
        return self.noisy(self.inflow(), "current", floor=2e-14)


class WithstandTester(Source):
    """Runs one timed test. Settings: test_volts, current_limit, ramp, dwell, ac.

    A specimen's strength is in the test's own kind of volts: rms, if that is AC.
    """

    def __init__(self, world: World, name: str = "tester") -> None:
        self.strength: Callable[[], float] = lambda: 3000.0  # Volts at which the load breaks down.
        super().__init__(world, name, ohms=1e9)
        world.processes.append(self)

    def power_on(self) -> None:
        super().power_on()
        self.test_volts, self.ramp, self.dwell = 100.0, 0.1, 1.0
        self.ac, self.frequency = False, 60.0
        self.state: Literal["idle", "testing", "passed", "failed"] = "idle"
        # These three stay as the test left them.
        self.elapsed = self.shown_volts = self.shown_amps = 0.0

    def start(self) -> None:
        self.set(state="testing", on=True, volts=0.0, elapsed=0.0, shown_volts=0.0, shown_amps=0.0)

    def stop(self) -> None:
        """A test that is cut short has no verdict."""
        self.set(state="idle" if self.state == "testing" else self.state, on=False)

    def stride(self) -> float:
        return 1.0 if self.on else math.inf

    def evolve(self, seconds: float) -> None:
        if not self.on:
            return
        self.elapsed = min(self.elapsed + seconds, self.ramp + self.dwell)
        reached = self.test_volts * (min(self.elapsed / self.ramp, 1) if self.ramp else 1)
        strength = self.strength()
        self.volts = self.shown_volts = min(reached, strength)
        self.shown_amps = self.current()
        self.changed()
        if reached >= strength or self.limiting:
            self.state, self.shown_amps = "failed", 1.1 * self.current_limit
        elif self.elapsed >= self.ramp + self.dwell:
            self.state = "passed"
        if self.state != "testing":
            self.on = False
            self.changed()
