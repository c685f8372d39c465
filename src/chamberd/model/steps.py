"""The seven kinds of step that every procedure is composed of.

Each one describes itself as an `Outline`. Only the sequencer asks which kind a step is.
"""

from collections.abc import Callable
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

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
from chamberd.model.outline import Outline, Segment

_MOST_LEGS = 100_000
M = TypeVar("M", bound=Model)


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


class Duty(Model):
    on: Annotated[Seconds, Field(gt=0)]
    off: Annotated[Seconds, Field(gt=0)]


class ProfileSegment(Model):
    """A timed `ramp` to a temperature, or a `hold` at one."""

    ramp: TemperatureBand | None = None
    hold: TemperatureBand | None = None
    time: Annotated[Seconds, Field(gt=0)]
    humidity: HumidityBand | None = None
    bias: VoltageBand | None = None
    timing: Seconds | None = None
    in_cycles: tuple[Cycles, ...] = ()
    not_in_cycles: tuple[Cycles, ...] = ()
    watch: tuple[str, ...] = ()
    name: Annotated[str, Field(max_length=100)] = ""

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if (self.ramp is None) == (self.hold is None):
            raise ValueError(
                "a segment is a `ramp` or a `hold`. Give its temperature as one of them"
            )
        if self.ramp and self.watch:
            raise ValueError("a ramp has no steady climate to scan in. Move `watch` to a hold")
        return self


class Profile(Model):
    """Earn cycles of timed ramps and holds. Its humidity, bias and timing are each segment's."""

    do: Literal["profile"] = "profile"
    segments: Annotated[tuple[ProfileSegment, ...], Field(min_length=1, max_length=100)]
    cycles: Cycles
    humidity: HumidityBand | None = None
    bias: VoltageBand | None = None
    timing: Seconds | None = None
    current_limit: Amps = 0.1
    duty: Duty | None = None
    dew: bool = False
    checkpoint_every: Cycles | None = None
    checkpoint_at: tuple[Cycles, ...] = ()
    checkpoint: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _hand_down(cls, keys: object) -> object:
        if not (isinstance(keys, dict) and isinstance(keys.get("segments"), list)):
            return keys
        shared = {key: keys.get(key) for key in ("humidity", "bias", "timing")}
        segments = [
            {key: None if key in shared and v == "none" else v for key, v in (shared | one).items()}
            if isinstance(one, dict)
            else one
            for one in keys["segments"]
        ]
        return keys | {"segments": segments}

    @model_validator(mode="after")
    def _has_a_hold_in_every_cycle(self) -> Self:
        if not any(one.hold and not (one.in_cycles or one.not_in_cycles) for one in self.segments):
            raise ValueError("no hold is in every cycle. Give the profile one")
        if self.cycles * len(self.segments) > _MOST_LEGS:
            raise ValueError(f"it has over {_MOST_LEGS:,} ramps and holds. Check `cycles`")
        return self

    @property
    def outline(self) -> Outline:
        segments = tuple(
            Segment(
                name=one.name or f"{'ramp' if one.ramp else 'hold'} {number}",
                temperature=band,
                humidity=one.humidity,
                bias=one.bias,
                current_limit=self.current_limit,
                seconds=one.time,
                watch=one.watch,
                is_ramp=one.ramp is not None,
                timing=one.timing,
                in_cycles=one.in_cycles,
                not_in_cycles=one.not_in_cycles,
            )
            for number, one in enumerate(self.segments, 1)
            if (band := one.ramp or one.hold)
        )
        return Outline(
            activity="cycling",
            segments=segments,
            stress="cycles",
            amount=self.cycles,
            checkpoint_every=self.checkpoint_every,
            checkpoint_at=self.checkpoint_at,
            checkpoint_steps=self.checkpoint,
            timed=True,
            dew=self.dew,
            duty=(self.duty.on, self.duty.off) if self.duty else None,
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
    Condition | Recover | Stress | Cycle | Profile | Measure | Inspect, Field(discriminator="do")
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
