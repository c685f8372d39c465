"""The six steps that every procedure is composed of."""

from typing import Annotated, Literal

from pydantic import Field

from chamberd.model.fields import (
    Amps,
    Cycles,
    Hours,
    HumidityBand,
    Model,
    Seconds,
    TemperatureBand,
    VoltageBand,
)

Zone = Literal["cold", "hot"]


class Condition(Model):
    """Rest, unbiased, for a time in tolerance. Humidity is judged only where it is sensed."""

    do: Literal["condition"] = "condition"
    temperature: TemperatureBand
    humidity: HumidityBand | None = None
    duration: Hours


class Recover(Model):
    """Rest after stress. What follows is late once `within` has passed since the stress ended."""

    do: Literal["recover"] = "recover"
    temperature: TemperatureBand
    humidity: HumidityBand | None = None
    duration: Hours
    within: Hours | None = None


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
    checkpoint: tuple[str, ...] = ()  # The steps run at each checkpoint, the last one included.
    watch: tuple[str, ...] = ()  # The checks scanned under stress.
    watch_every: Hours = 1


class Cycle(Model):
    """Earn cycles, unpowered: a cold dwell and then a hot one, each timed inside its band."""

    do: Literal["cycle"] = "cycle"
    cold: TemperatureBand
    hot: TemperatureBand
    dwell: Annotated[Seconds, Field(gt=0)]
    transfer: Seconds | None = None  # A slower change between the bands goes on record.
    cycles: Cycles
    checkpoint_every: Cycles | None = None
    checkpoint: tuple[str, ...] = ()
    watch_cold: tuple[str, ...] = ()  # The checks scanned at the end of each cold dwell.
    watch_hot: tuple[str, ...] = ()


class Measure(Model):
    """Measure every specimen still on test; a person does it where the role is manual."""

    do: Literal["measure"] = "measure"
    checks: tuple[str, ...]
    wait: bool = True  # For a person's entries. Otherwise they are owed, and the test goes on.


class Inspect(Model):
    """Ask a person for entries."""

    do: Literal["inspect"] = "inspect"
    checks: tuple[str, ...]
    wait: bool = False


Step = Annotated[
    Condition | Recover | Stress | Cycle | Measure | Inspect, Field(discriminator="do")
]
