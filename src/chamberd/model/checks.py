"""A check: how one quantity is measured, the limits it is held to, and how a miss is confirmed."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from chamberd.model import units
from chamberd.model.fields import Amps, Hertz, Model, Percent, Seconds, Volts, amount
from chamberd.model.quantities import QUANTITIES, PathName


class Check(Model):
    quantity: str

    at_least: float | None = None
    at_most: float | None = None
    below: float | None = None
    # Relative to the specimen's first reading of this check.
    max_rise: Percent | None = None
    max_fall: Percent | None = None

    # "again" measures once more on the spot; a number asks for that many scans in a row.
    confirm: Literal["again", "at-once"] | Annotated[int, Field(ge=1, le=1000)] = "again"
    mode: str = ""  # The failure mode that a miss is filed under; the check's name if empty.
    required: bool = True
    sample: Annotated[int, Field(ge=1)] | None = None  # Only the first so many specimens.

    voltage: Volts | None = None  # Not used under stress, where the bias is the source.
    hold: Seconds = 0  # How long the voltage stands before the reading.
    ramp: Seconds = 0  # Withstand: the time taken to reach the voltage.
    current_limit: Amps = 1e-3  # Withstand: more than this is a breakdown.
    frequency: Hertz = 1e3

    source: str = ""
    unconfirmed: bool = False  # Commonly quoted, but not checked against the standard itself.

    @field_validator("quantity")
    @classmethod
    def _is_known(cls, quantity: str) -> str:
        if quantity not in QUANTITIES:
            raise ValueError(f"{quantity!r} is unknown. Use one of {', '.join(QUANTITIES)}")
        return quantity

    @field_validator("at_least", "at_most", "below", mode="before")
    @classmethod
    def _in_the_quantitys_unit(cls, value: object, info: ValidationInfo) -> object:
        known = QUANTITIES.get(info.data.get("quantity", ""))
        return amount(known.unit, value, info) if known else None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.limits():
            raise ValueError("no limit is set. Give at_least, at_most, below, max_rise or max_fall")
        return self

    @property
    def unit(self) -> str:
        return QUANTITIES[self.quantity].unit

    @property
    def path(self) -> PathName | None:
        return QUANTITIES[self.quantity].path

    @property
    def relative(self) -> bool:
        return self.max_rise is not None or self.max_fall is not None

    @property
    def in_a_row(self) -> int:
        """How many bad readings confirm a failure. A breakdown is final and never repeated."""
        if self.confirm == "at-once" or self.path == "withstand":
            return 1
        return 2 if self.confirm == "again" else self.confirm

    def limits(self) -> list[str]:
        """Each limit in words."""
        absolute = {"≥": self.at_least, "≤": self.at_most, "<": self.below}
        relative = {"rise": self.max_rise, "fall": self.max_fall}
        return [
            *(
                f"{sign} {units.show(v, self.unit)}"
                for sign, v in absolute.items()
                if v is not None
            ),
            *(f"{way} ≤ {v:g} %" for way, v in relative.items() if v is not None),
        ]

    def rule(self) -> str:
        """The limits as every screen and report shows them."""
        none = QUANTITIES[self.quantity].defects and self.limits() == ["≤ 0"]
        return ("no defect" if none else ", ".join(self.limits())) + (
            " (unconfirmed)" if self.unconfirmed else ""
        )
