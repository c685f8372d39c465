"""Relays, and the meters that put no dangerous voltage on a specimen."""

import math
from collections.abc import Callable, Iterable

from chamberd.simulators.devices.device import Device
from chamberd.simulators.world import World


class Switch(Device):
    """Relays, any number of which may be closed. A card's own rules are the wire's to keep."""

    def __init__(self, world: World, name: str = "switch") -> None:
        self.closed: frozenset[int] = frozenset()
        self.wired: frozenset[int] = frozenset()  # The channels that a fixture uses, if any does.
        super().__init__(world, name)

    def power_on(self) -> None:
        super().power_on()
        self.closed = frozenset()

    def close(self, channels: Iterable[int]) -> None:
        self.set(closed=self.closed.union(channels))

    def open(self, channels: Iterable[int]) -> None:
        self.set(closed=self.closed.difference(channels))


class Multimeter(Switch):
    """A switch with a meter inside, which closes and opens each channel as it reads it."""

    def __init__(self, world: World, name: str = "multimeter") -> None:
        self.ohms_at: Callable[[int], float] = lambda channel: 10 + channel % 100 / 10
        self.volts_at: Callable[[int], float] = lambda channel: 5.0
        super().__init__(world, name)

    def resistance(self, channel: int) -> float:
        """Infinite for an open circuit."""
        return self.noisy(self.ohms_at(channel), channel, floor=1e-4, share=0.0005)

    def voltage(self, channel: int) -> float:
        return self.noisy(self.volts_at(channel), channel, floor=1e-5, share=0.0005)


class LcrMeter(Device):
    """Settings: frequency, volts, open_correction (whether the measured stray is taken off)."""

    def __init__(self, world: World, name: str = "lcr") -> None:
        # Farads and siemens in parallel across its terminals, at a frequency.
        self.part: Callable[[float], tuple[float, float]] = lambda hertz: (
            500e-12,
            0.004 * math.tau * hertz * 500e-12,
        )
        self.stray = 0.5e-12
        self._open = 0.0
        super().__init__(world, name)

    def power_on(self) -> None:
        super().power_on()
        self.frequency, self.volts = 1e3, 1.0
        self.open_correction = False

    def measure_open(self) -> None:
        """Whatever is connected now is taken for the fixture's own capacitance."""
        self._open = self.stray + self.part(self.frequency)[0]

    def impedance(self) -> tuple[float, float]:
        """Parallel capacitance and tan δ. A dead short gives a tan δ in the thousands, or more."""
        farads, siemens = self.part(self.frequency)
        farads += self.stray - (self._open if self.open_correction else 0.0)
        loss = siemens / (math.tau * self.frequency * max(abs(farads), 1e-15))
        return self.noisy(farads, "C", floor=1e-15, share=0.0005), self.noisy(loss, "D", floor=1e-6)
