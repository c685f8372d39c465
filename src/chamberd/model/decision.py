"""The rule by which a group of specimens is accepted or rejected."""

from typing import Annotated, Literal

from pydantic import Field

from chamberd.model.fields import Fraction, Hours, Model
from chamberd.model.lot import MAX_SPECIMENS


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
    stop_when_failed: Fraction | None = None  # The share of each group whose failure ends the test.
    # How long the run waits after its last readout, so that it can be extended by an amendment.
    time_to_extend: Hours | None = None
    # A qualification that is rejected before any stress ends there, unless this is set.
    stress_a_rejected_lot: bool = False
    assumed_shape: Annotated[float, Field(gt=0)] | None = None  # For Weibayes, if no fit exists.
