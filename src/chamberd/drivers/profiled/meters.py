"""Switches, multimeters and LCR meters, in terms of a profile's points."""

from collections.abc import Iterator, Sequence
from typing import Any

from chamberd.drivers.base import writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.profiled.base import Profiled
from chamberd.drivers.roles import Impedance
from chamberd.drivers.routing import route
from chamberd.model.quantities import Observed

_LONGEST_CORRECTION = 120.0  # Seconds.
_IMPEDANCE = ("capacitance", "dissipation_factor")


class ProfiledSwitch(Profiled):
    roles = frozenset({"switch"})

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from super().findings(needs)
        if needs.switched:
            self._closed(needs.switched)  # A smaller model refuses the channels that it lacks.

    @writes
    def route(self, channels: Sequence[int], among: Sequence[int]) -> None:
        self.check_channels([*channels, *among])
        route(channels, among, self._closed, self._move)

    def _closed(self, channels: Sequence[int]) -> list[bool]:
        return [self.is_set("relay", one) for one in self.points.read_channels("relay", channels)]

    def _move(self, channels: Sequence[int], close: bool) -> None:
        if close:
            self.keep_set_up()
        self.points.switch(self.profile.points["relay"], close, channels)


class ProfiledMultimeter(Profiled):
    roles = frozenset({"multimeter"})

    @writes
    def resistance(self, channels: Sequence[int]) -> list[Observed]:
        return self._scan("resistance", channels)

    @writes
    def voltage(self, channels: Sequence[int]) -> list[Observed]:
        return self._scan("voltage", channels)

    def _scan(self, name: str, channels: Sequence[int]) -> list[Observed]:
        """Asked in rising order, which is how most scanners answer whatever is asked."""
        if not self.has(name):
            raise Refused(f"its profile has no {name}")
        self.check_channels(ordered := sorted(set(channels)))
        self.set_up()
        found = dict(zip(ordered, self.points.read_channels(name, ordered), strict=True))
        return [self.reading(name, found[channel]) for channel in channels]


class ProfiledLcrMeter(Profiled):
    roles = frozenset({"lcr_meter"})

    _signal: tuple[float, float] | None = None

    @classmethod
    def cautions(cls, settings: Any, needs: Needs) -> Iterator[Finding]:
        yield from super().cautions(settings, needs)
        if needs.checks and "status" not in cls.profile.points:
            cause = "its profile has no `status`, so a reading that the meter has flagged counts"
            yield Finding(cause, "Describe the status field of its reply", refuses=False)

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from super().findings(needs)
        yield from self.outside("frequency", [check.frequency for check in needs.checks])
        yield from self.outside("voltage_setpoint", needs.test_volts)

    @writes
    def prepare(self, frequency: float, volts: float) -> None:
        self._signal, self._is_set_up = (frequency, volts), False
        self._keep_the_signal()

    @writes
    def impedance(self) -> Impedance:
        self._keep_the_signal()
        self.points.send(*self.profile.trigger, takes=10)
        return Impedance(**self.readings(self.raw(*_IMPEDANCE, "status"), *_IMPEDANCE))

    @writes
    def correct(self, short: bool) -> None:
        """With no commands for it, the corrections that were made at the panel stand."""
        commands = self.profile.short_correction if short else self.profile.open_correction
        self.points.send(*commands, takes=_LONGEST_CORRECTION)

    def _keep_the_signal(self) -> None:
        if self._signal is None:
            raise Refused("it has not been given a frequency and a level")
        self.keep_set_up()
        self.put("frequency", self._signal[0])
        self.put("voltage_setpoint", self._signal[1])
