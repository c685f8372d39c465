"""A plan as it is run and stored: its preset is already applied, and its units are gone."""

from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, JsonValue

from chamberd.model.checks import Check
from chamberd.model.fields import Fraction, Hours, Kelvin, Model, Name, Seconds, written_in
from chamberd.model.schedule import Stage, expand
from chamberd.model.steps import Basis, Segment, Step

MAX_SPECIMENS = 10_000


class Qualification(Model):
    """The run that qualified the lot, as it stood when this plan was loaded."""

    run: str
    database: str
    lot: str
    decision: str
    simulated: bool


class Lot(Model):
    id: Name
    specimens: Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_SPECIMENS)]
    size: Annotated[int, Field(ge=1)] | None = None
    description: str = ""
    received: date | None = None
    qualification: Qualification | None = None


class Acceleration(Model):
    """The model behind the acceleration factor, for the report."""

    model: str
    inputs: dict[str, float]


class WeibullPlan(Model):
    """What a lot must show where its failure rate changes with age."""

    reliability: Fraction
    life: Annotated[float, Field(gt=0)]  # Hours or cycles of use.
    shape: Annotated[float, Field(ge=0.1, le=50)]  # Assumed.

    def in_words(self, unit: str, confidence: float) -> str:
        return (
            f"that {100 * self.reliability:g} % last {self.life:,g} {unit} in use, at "
            f"{100 * confidence:g} % confidence, if the Weibull shape is {self.shape:g}"
        )


class Decision(Model):
    """The acceptance rule, fixed before the test."""

    # Failures allowed. None means that the test explores, and accepts or rejects nothing.
    acceptance_number: Annotated[int, Field(ge=0, le=MAX_SPECIMENS)] | None = 0
    confidence: Fraction = 0.6
    # The failure rate to be shown, per hour or cycle of use: by its letter, or as a number.
    level: Literal["M", "P", "R", "S", "T"] | None = None
    rate: Annotated[float, Field(gt=0)] | None = None
    acceleration_factor: Annotated[float, Field(gt=0)] = 1.0
    acceleration: Acceleration | None = None
    required_exposure: Annotated[float, Field(gt=0)] | None = None  # Never less than the exact one.
    least_duration: Annotated[float, Field(ge=0)] = 0  # Hours or cycles.
    # With no rate to show, this many specimens must see the test through. All of them, if None.
    least_specimens: Annotated[int, Field(ge=1)] | None = None
    weibull: WeibullPlan | None = None  # It sets `least_specimens`, and stands for any rate.
    stop_when_certain: bool = False
    # A qualification that is rejected before any stress ends there, unless this is set.
    stress_a_rejected_lot: bool = False
    assumed_shape: Annotated[float, Field(gt=0)] | None = None  # For Weibayes, if no fit exists.


class Safety(Model):
    """How the test is kept from harming its specimens."""

    ramp_rate: Annotated[float, written_in("K/min"), Field(gt=0)] = 1.0
    over_temperature: Kelvin = 3.0  # Above the band's top, bias and heat go off.
    steady: Seconds = 900  # In tolerance for this long before bias and the clock start or go on.
    drying: Hours = 2  # Warm, dry and unbiased, whenever the specimens may have been wet.
    longest_outage: Hours = 4  # After a longer loss of stress, the test waits for a person.
    # Entries that a step does not wait for get this long, before the specimens go out of reach.
    time_for_entries: Hours = 24


class Deviation(Model):
    """A departure from the method. `key` is where the plan makes it."""

    key: str
    method: str
    plan: str
    reason: str = ""


class Report(Model):
    """What a report states but no instrument knows."""

    laboratory: str = ""
    address: str = ""
    customer: str = ""
    engineer: str = ""
    # Whether the test is valid only if its last readings are normal, and within ± 3σ.
    normality: bool = False


class Plan(Model):
    name: Name
    preset: str | None = None
    preset_revision: int = 1  # Filled in from the preset.
    method: str = ""  # The procedure's title and source.
    station: str | None = None  # May be left out on a bench with one station.
    # A specimen that is bad at the start rejects a qualification, but only leaves a life test.
    purpose: Literal["life", "qualification"] = "life"
    inputs: dict[str, JsonValue] = {}  # The facts that the preset asked for, as written.
    lot: Lot
    poll_every: Annotated[Seconds, Field(gt=0)] = 60
    checks: dict[Name, Check]
    steps: dict[Name, Step]
    sequence: Annotated[tuple[str, ...], Field(min_length=1)]
    decision: Decision = Decision()
    safety: Safety = Safety()
    report: Report = Report()
    deviations: tuple[Deviation, ...] = ()

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        return expand(self.steps, self.sequence)

    @cached_property
    def basis(self) -> Basis:
        """What exposure is counted in: whatever the last stress is counted in."""
        return next(
            (stage.stress for stage in self.stages if stage.earns and stage.stress), "hours"
        )

    @cached_property
    def duration(self) -> float:
        """The exposure of the whole test, at most."""
        return sum(stage.amount for stage in self.stages if stage.earns)

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """Each set of conditions that the test holds, once."""
        return tuple(dict.fromkeys(segment for stage in self.stages for segment in stage.segments))

    @cached_property
    def recurring_checks(self) -> frozenset[str]:
        """The required checks measured once exposure has begun. Survivors earn up to these."""
        first = next((stage.index for stage in self.stages if stage.earns), len(self.stages))
        return frozenset(
            check
            for stage in self.stages[first:]
            for check in stage.checks
            if self.checks[check].required and (self.checks[check].path or not stage.by_person)
        )

    @cached_property
    def final_checks(self) -> tuple[str, ...]:
        """The required checks that are read at rest once all the stress is over."""
        last = max((stage.index for stage in self.stages if stage.stress), default=-1)
        read = (check for stage in self.stages[last + 1 :] for check in stage.readings)
        return tuple(check for check in dict.fromkeys(read) if self.checks[check].required)

    @cached_property
    def first_span(self) -> float:
        """The exposure at which the first stress pauses or ends."""
        return next((stage.amount for stage in self.stages if stage.earns), 0.0)

    def with_changes(self, **changes: Any) -> "Plan":
        """Return a copy. Unlike `model_copy`, it keeps no cached stages."""
        kept: dict[str, Any] = {key: getattr(self, key) for key in Plan.model_fields}
        return Plan.model_construct(**kept | changes)

    def specimens_for(self, check: str) -> tuple[str, ...]:
        return self.lot.specimens[: self.checks[check].sample]
