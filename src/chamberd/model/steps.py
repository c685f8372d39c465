"""The six kinds of step that every procedure is composed of.

Each one describes itself as an `Outline`. Only the sequencer asks which kind a step is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from chamberd.model.fields import (
    Amps,
    Band,
    Cycles,
    Hours,
    HumidityBand,
    Model,
    PressureBand,
    Seconds,
    TemperatureBand,
    VoltageBand,
)

Basis = Literal["hours", "cycles"]
Zone = Literal["cold", "hot"]
PART_OF_A_CYCLE = 0.5  # The exposure that a scan within a cycle adds to the cycles before it.
M = TypeVar("M", bound=Model)


@dataclass(frozen=True, kw_only=True)
class Segment:
    """Conditions that are held for a time. A constant step has one, and a cycle has several."""

    name: str = ""  # Tells the segments of a cycle apart, and is the plan's key for its band.
    temperature: Band
    humidity: Band | None = None
    pressure: Band | None = None  # Pa
    bias: Band | None = None
    current_limit: float = 0.0  # A
    seconds: float
    watch: tuple[str, ...] = ()  # The checks that are scanned in these conditions.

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
        return self.segments[0] if len(self.segments) == 1 else None

    @property
    def cycles(self) -> bool:
        """Whether it repeats its segments, and counts the rounds."""
        return self.stress == "cycles"

    @property
    def swing(self) -> float:
        """The kelvins between its coldest nominal temperature and its hottest."""
        named = [segment.temperature.named for segment in self.segments]
        return max(named, default=0.0) - min(named, default=0.0)

    def bands(self, quantity: str) -> list[Band]:
        """Return the band of each segment that bounds a polled quantity."""
        return [band for segment in self.segments if (band := segment.bands.get(quantity))]

    @property
    def has_bias(self) -> bool:
        return any(segment.bias for segment in self.segments)

    @property
    def has_humidity(self) -> bool:
        return any(segment.humidity for segment in self.segments)


class Condition(Model):
    """Rest, unbiased, for a time in tolerance. Humidity and pressure count where sensed."""

    do: Literal["condition"] = "condition"
    temperature: TemperatureBand
    humidity: HumidityBand | None = None
    pressure: PressureBand | None = None
    duration: Hours

    @property
    def outline(self) -> Outline:
        return Outline(activity="conditioning", segments=_rest(self), amount=self.duration)


class Recover(Model):
    """Rest after stress. What follows is late once `within` has passed since the stress ended."""

    do: Literal["recover"] = "recover"
    temperature: TemperatureBand
    humidity: HumidityBand | None = None
    pressure: PressureBand | None = None
    duration: Hours
    within: Hours | None = None

    @property
    def outline(self) -> Outline:
        return Outline(
            activity="recovery", segments=_rest(self), amount=self.duration, within=self.within
        )


class Stress(Model):
    """Earn hours of exposure at constant conditions."""

    do: Literal["stress"] = "stress"
    temperature: TemperatureBand
    humidity: HumidityBand | None = None
    bias: VoltageBand | None = None
    current_limit: Amps = 0.1
    duration: Hours
    until_failures: Annotated[int, Field(ge=1)] | None = None  # Move on at this many, in this step.
    checkpoint_every: Hours | None = None
    checkpoint_at: tuple[Hours, ...] = ()
    checkpoint: tuple[str, ...] = ()  # The steps run at each checkpoint, the last one included.
    watch: tuple[str, ...] = ()  # The checks scanned under stress.
    watch_every: Hours = 1

    @property
    def outline(self) -> Outline:
        segment = Segment(
            temperature=self.temperature,
            humidity=self.humidity,
            bias=self.bias,
            current_limit=self.current_limit,
            seconds=self.duration * 3600,
            watch=self.watch,
        )
        return Outline(
            activity="stress",
            segments=(segment,),
            stress="hours",
            amount=self.duration,
            checkpoint_every=self.checkpoint_every,
            checkpoint_at=self.checkpoint_at,
            checkpoint_steps=self.checkpoint,
            watch_every=self.watch_every,
            until_failures=self.until_failures,
        )


class Cycle(Model):
    """Earn cycles, unpowered: a cold dwell and then a hot one, each timed inside its band."""

    do: Literal["cycle"] = "cycle"
    cold: TemperatureBand
    hot: TemperatureBand
    dwell: Annotated[Seconds, Field(gt=0)]
    transfer: Seconds | None = None  # A slower change between the bands goes on record.
    cycles: Cycles
    checkpoint_every: Cycles | None = None
    checkpoint_at: tuple[Cycles, ...] = ()
    checkpoint: tuple[str, ...] = ()
    watch_cold: tuple[str, ...] = ()  # The checks scanned at the end of each cold dwell.
    watch_hot: tuple[str, ...] = ()

    @property
    def outline(self) -> Outline:
        return Outline(
            activity="cycling",
            segments=(
                Segment(
                    name="cold", temperature=self.cold, seconds=self.dwell, watch=self.watch_cold
                ),
                Segment(name="hot", temperature=self.hot, seconds=self.dwell, watch=self.watch_hot),
            ),
            stress="cycles",
            amount=self.cycles,
            checkpoint_every=self.checkpoint_every,
            checkpoint_at=self.checkpoint_at,
            checkpoint_steps=self.checkpoint,
            transfer=self.transfer,
        )


class Measure(Model):
    """Measure every specimen still on test; a person does it where the role is manual."""

    do: Literal["measure"] = "measure"
    checks: tuple[str, ...]
    wait: bool = True  # For a person's entries. Otherwise they are owed, and the test goes on.
    in_climate: bool = False  # It follows a stress with no recovery, and that is meant.

    @property
    def outline(self) -> Outline:
        return Outline(
            activity="measuring", readings=self.checks, waits=self.wait, in_climate=self.in_climate
        )


class Inspect(Model):
    """Ask a person for entries."""

    do: Literal["inspect"] = "inspect"
    checks: tuple[str, ...]
    wait: bool = False

    @property
    def outline(self) -> Outline:
        return Outline(activity="inspection", readings=self.checks, by_person=True, waits=self.wait)


Step = Annotated[
    Condition | Recover | Stress | Cycle | Measure | Inspect, Field(discriminator="do")
]


def as_felt(step: M, bias: Callable[[Band], Band | None], is_watched: Callable[[str], bool]) -> M:
    """Return a step as a group has it, whose bias differs or which misses some of its scans."""
    changes: dict[str, object] = {}
    for key, value in step:
        if key == "bias" and isinstance(value, Band):
            changes[key] = bias(value)
        elif key.startswith("watch") and isinstance(value, tuple):
            changes[key] = tuple(filter(is_watched, value))
        elif key == "segments":
            changes[key] = tuple(as_felt(one, bias, is_watched) for one in value)
    return step.model_copy(update=changes)


def _rest(step: Condition | Recover) -> tuple[Segment]:
    seconds = step.duration * 3600
    return (
        Segment(
            temperature=step.temperature,
            humidity=step.humidity,
            pressure=step.pressure,
            seconds=seconds,
        ),
    )
