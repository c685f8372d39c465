"""What a step has, whatever its kind: its segments, its amount and its readings."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from chamberd.model import units
from chamberd.model.fields import Band
from chamberd.model.quantities import ENVIRONMENT_UNITS

Basis = Literal["hours", "cycles"]
Zone = Literal["cold", "hot"]
PART_OF_A_CYCLE = 0.5  # The exposure that a scan within a cycle adds to the cycles before it.


@dataclass(frozen=True, kw_only=True)
class Segment:
    """Conditions that are held, or ramped to, for a time. A constant step has one."""

    name: str = ""  # Tells the segments of a cycle apart, and is the plan's key for its band.
    temperature: Band
    humidity: Band | None = None
    pressure: Band | None = None  # Pa
    bias: Band | None = None
    current_limit: float = 0.0  # A
    seconds: float
    watch: tuple[str, ...] = ()  # The checks that are scanned in these conditions.
    # In a profile: a ramp reaches `temperature` at its end, early or late by `timing` at most.
    is_ramp: bool = False
    timing: float | None = None
    in_cycles: tuple[int, ...] = ()  # Every one, if none is listed.
    not_in_cycles: tuple[int, ...] = ()

    def is_in(self, cycle: int) -> bool:
        return cycle in (self.in_cycles or (cycle,)) and cycle not in self.not_in_cycles

    @property
    def bands(self) -> dict[str, Band]:
        """Its bands, by the polled quantity that each one bounds."""
        bands = {
            "temperature": self.temperature,
            "humidity": self.humidity,
            "pressure": self.pressure,
            "bias_voltage": self.bias,
        }
        return {quantity: band for quantity, band in bands.items() if band}


@dataclass(frozen=True, kw_only=True)
class Outline:
    """What a step has, whatever its kind. Interlocks, clocks, plan rules and reports read this."""

    activity: str  # The status's name for the phase.
    segments: tuple[Segment, ...] = ()  # Empty if it keeps the climate of the step before it.
    stress: Basis | None = None  # What its stress is counted in. None for a rest or a reading.
    amount: float = 0.0  # The hours in tolerance, or the cycles, that complete it.
    checkpoint_every: float | None = None
    checkpoint_at: tuple[float, ...] = ()  # From the step's start.
    checkpoint_steps: tuple[str, ...] = ()
    watch_every: float | None = None  # Hours between scans. A cycle scans in every dwell.
    transfer: float | None = None  # Seconds allowed from one segment to the next.
    timed: bool = False  # Whether its segments follow each other by the clock, ramps included.
    dew: bool = False  # Whether the specimens are meant to get wet.
    duty: tuple[float, float] | None = None  # The seconds for which the bias is on, and off.
    until_failures: int | None = None
    within: float | None = None  # Hours from its start, after which readings are late.

    readings: tuple[str, ...] = ()  # The checks that it makes at rest, for a checkpoint.
    in_climate: bool = False  # Whether they are meant to be made in the climate of a stress.
    by_person: bool = False  # Whether a person makes them, even where the bench has a meter.
    waits: bool = False  # Whether the run waits for a person's entries.

    @cached_property
    def watch(self) -> tuple[str, ...]:
        """The checks that it scans under stress."""
        return tuple(check for segment in self.segments for check in segment.watch)

    @property
    def checks(self) -> tuple[str, ...]:
        """Every check that it makes, at rest or under stress."""
        return self.readings + self.watch

    @property
    def constant(self) -> Segment | None:
        """Its conditions, if they stay the same throughout."""
        return self.segments[0] if len(self.segments) == 1 and not self.timed else None

    @property
    def cycles(self) -> bool:
        """Whether it repeats its segments, and counts the rounds."""
        return self.stress == "cycles"

    @property
    def swing(self) -> float:
        """The kelvins between its coldest nominal temperature and its hottest."""
        named = [segment.temperature.named for segment in self.segments]
        return max(named, default=0.0) - min(named, default=0.0)

    @property
    def conditions(self) -> tuple[object, ...]:
        """What it does to the specimens, apart from how long it goes on. It is for comparing."""
        held = (replace(one, seconds=one.seconds * self.cycles, watch=()) for one in self.segments)
        return *held, self.duty, self.dew

    def profile_in_words(self) -> str:
        """Return each ramp and hold, with its time, its conditions and its cycles."""
        said = []
        for one in self.segments:
            bands = ", ".join(band.show(ENVIRONMENT_UNITS[q]) for q, band in one.bands.items())
            words = f"{units.show(one.seconds, 's')} {'to' if one.is_ramp else 'at'} {bands}"
            for lead, cycles in (("in", one.in_cycles), ("not in", one.not_in_cycles)):
                words += f" ({lead} cycle {', '.join(map(str, cycles))})" if cycles else ""
            said.append(words)
        if self.duty:
            said.append("bias {} on and {} off".format(*(units.show(x, "s") for x in self.duty)))
        return "; ".join([*said, *["dew is meant"] * self.dew])

    def bands(self, quantity: str) -> list[Band]:
        """Return the band of each segment that bounds a polled quantity."""
        return [band for segment in self.segments if (band := segment.bands.get(quantity))]

    @property
    def has_bias(self) -> bool:
        return any(segment.bias for segment in self.segments)

    @property
    def has_humidity(self) -> bool:
        return any(segment.humidity for segment in self.segments)
