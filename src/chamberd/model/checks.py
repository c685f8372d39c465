"""A check: how one quantity is measured, the limits it is held to, and how a miss is confirmed."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from chamberd.model import units
from chamberd.model.accuracy import Margin, read_margin
from chamberd.model.fields import Amps, Hertz, Model, Ohms, Percent, Seconds, SignedVolts, amount
from chamberd.model.quantities import QUANTITIES, PathName

_MAINS_HERTZ = 60.0


class Mean(Model):
    """Limits on the geometric mean of a group's readings, at each checkpoint."""

    at_least: Annotated[Ohms, Field(gt=0)] | None = None
    max_fall: Annotated[Percent, Field(lt=100)] | None = None  # From its own mean at the baseline.
    of_controls: Annotated[Percent, Field(gt=0)] | None = None  # At least this share of theirs.

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.limits():
            raise ValueError("no limit is set. Give at_least, max_fall or of_controls")
        return self

    def limits(self) -> list[str]:
        """Return each limit in words."""
        words = {
            f"≥ {units.show(self.at_least or 0, 'Ω')}": self.at_least,
            f"falls ≤ {self.max_fall or 0:g} %": self.max_fall,
            f"≥ {self.of_controls or 0:g} % of the controls'": self.of_controls,
        }
        return [f"geometric mean {text}" for text, limit in words.items() if limit is not None]


class Check(Model):
    quantity: str

    at_least: float | None = None
    at_most: float | None = None
    below: float | None = None
    # Relative to the specimen's baseline.
    max_rise: Percent | None = None
    max_fall: Percent | None = None
    guard_band: Margin | None = None  # A reading passes only this far inside each limit.

    # The readout that is the baseline: a step's name or an exposure. By default the first reading.
    baseline: str | float | None = None
    mean: Mean | None = None
    judge: bool = True  # If False, readings are only recorded.
    judged_from: Annotated[float, Field(ge=0)] = 0  # The exposure before which they only are.
    # "again" measures once more on the spot; a number asks for that many scans in a row.
    confirm: Literal["again", "at-once"] | Annotated[int, Field(ge=1, le=1000)] = "again"
    mode: str = ""  # The failure mode that a miss is filed under; the check's name if empty.
    required: bool = True
    sample: Annotated[int, Field(ge=1)] | None = None  # Only the first so many specimens.

    voltage: SignedVolts | None = None  # Not used under stress, where the bias is the source.
    ac: bool = False  # Withstand: the voltage is AC, in V rms. "1500 Vrms" says the same.
    hold: Seconds = 0  # How long the voltage stands before the reading.
    # Insulation on a common bus: the most time under voltage. The lot is then charged in blocks.
    longest_hold: Seconds | None = None
    ramp: Seconds = 0  # Withstand: the time taken to reach the voltage.
    current_limit: Amps = 1e-3  # Withstand: more than this is a breakdown.
    frequency: Hertz = 1e3  # Of an LCR meter. An AC withstand test has 60 Hz, unless given.

    source: str = ""
    unconfirmed: bool = False  # Commonly quoted, but not checked against the standard itself.

    @model_validator(mode="before")
    @classmethod
    def _take_ac_from_the_unit(cls, keys: object) -> object:
        """An LCR meter's signal is always AC. Other paths are DC, and refuse an AC unit."""
        known = QUANTITIES.get(str(keys.get("quantity"))) if isinstance(keys, dict) else None
        if not (isinstance(keys, dict) and known and known.path in ("withstand", "capacitance")):
            return keys
        if isinstance(written := keys.get("voltage"), str):
            volts, is_ac = units.without_ac(written)
            if keys.get("ac") is (not is_ac) and (is_ac or volts.upper().endswith("DC")):
                raise ValueError(f"`ac` contradicts the voltage {written!r}. Remove one of the two")
            keys = keys | {"voltage": volts}
            keys |= {"ac": True} if is_ac and known.path == "withstand" else {}
        return {"frequency": f"{_MAINS_HERTZ} Hz"} | keys if keys.get("ac") is True else keys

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

    @field_validator("guard_band", mode="before")
    @classmethod
    def _is_a_share_or_an_amount(cls, value: object, info: ValidationInfo) -> object:
        known = QUANTITIES.get(info.data.get("quantity", ""))
        return read_margin(known.unit, value) if known else None

    @model_validator(mode="after")
    def _guards_a_measured_limit(self) -> Self:
        if self.guard_band and (self.mean or QUANTITIES[self.quantity].defects):
            raise ValueError("a mean or a count of defects has no `guard_band`. Remove that key")
        return self

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.judge and not (self.limits() or self.mean):
            keys = "at_least, at_most, below, max_rise, max_fall or mean"
            raise ValueError(f"no limit is set. Give {keys}; or `judge = false`, only to record it")
        return self

    @model_validator(mode="after")
    def _suits_its_quantity(self) -> Self:
        if self.path != "insulation" and self.mean:
            raise ValueError("only an insulation check has a `mean`. Remove that key")
        if self.path != "insulation" and (self.voltage or 0) < 0:
            raise ValueError("only an insulation check has a negative `voltage`. Give its size")
        return self

    @model_validator(mode="after")
    def _is_ac_only_for_withstand(self) -> Self:
        if self.ac and self.path != "withstand":
            raise ValueError("only a withstand check can be `ac`. Remove that key")
        return self

    @model_validator(mode="after")
    def _has_a_possible_longest_hold(self) -> Self:
        if self.longest_hold is not None and self.path != "insulation":
            raise ValueError("only an insulation check has a `longest_hold`. Remove that key")
        if self.longest_hold is not None and self.longest_hold < self.hold:
            raise ValueError("`longest_hold` is shorter than `hold`. Check both")
        return self

    @property
    def peak_voltage(self) -> float:
        """The most that stands across a specimen, which the fixture must be rated for."""
        return abs(self.voltage or 0.0) * (math.sqrt(2) if self.ac else 1)

    def voltage_in_words(self) -> str:
        """Return "100 V", or for a withstand test "500 V DC" or "1.5 kV AC (rms, 60 Hz)"."""
        kind = f" AC (rms, {self.frequency:g} Hz)" if self.ac else " DC"
        volts = units.show(self.voltage or 0.0, "V")
        return volts + kind if self.path == "withstand" else volts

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
    def has_baseline(self) -> bool:
        """Whether a specimen, or a group's mean, is judged against an earlier reading."""
        return self.judge and (self.relative or bool(self.mean and self.mean.max_fall is not None))

    def applies(self, exposure: float, *, has_baseline: bool = True) -> bool:
        """Whether any limit holds for one specimen's reading, after so much exposure of its own."""
        absolute = any(limit is not None for limit in (self.at_least, self.at_most, self.below))
        limited = absolute or (self.relative and has_baseline)
        return self.judge and limited and exposure >= self.judged_from - 1e-6

    @property
    def in_a_row(self) -> int:
        """How many bad readings confirm a failure. A breakdown is final and never repeated."""
        if self.confirm == "at-once" or self.path == "withstand":
            return 1
        return 2 if self.confirm == "again" else self.confirm

    def limits(self) -> list[str]:
        """Return in words each limit that one specimen is held to."""
        if not self.judge:
            return []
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
        """Return the limits as every screen and report shows them."""
        none = QUANTITIES[self.quantity].defects and self.limits() == ["≤ 0"]
        if not self.judge:
            return "recorded, not judged"
        limits = ["no defect"] if none else self.limits()
        rule = ", ".join([*limits, *(self.mean.limits() if self.mean else ())])
        rule += (
            f", with a guard band of {self.guard_band.show(self.unit)}" if self.guard_band else ""
        )
        return rule + " (unconfirmed)" * self.unconfirmed

    def rule_in_full(self, unit: str) -> str:
        """Return the rule with its baseline and its start. `unit` is that of exposure."""
        rule, named = self.rule(), self.baseline
        if self.judge and named is not None:
            readout = f"step {named}" if isinstance(named, str) else f"{named:g} {unit}"
            rule += f", against the reading at {readout}"
        return rule + f", from {self.judged_from:g} {unit} on" * bool(
            self.judge and self.judged_from
        )
