"""Field types for plans and benches: written with a unit, held as plain floats."""

import math
import re
from functools import partial
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from chamberd.model import units

# Validate a person's file with this context: a bare number is then refused for want of a unit.
WRITTEN = {"written": True}

_NUMBER = r"\d+(?:\.\d+)?"
_RANGE = re.compile(rf"([-+]?{_NUMBER})\s*(?:\.\.|–|-|~|to)\s*([-+]?{_NUMBER})\s*(\D.*)")
_TOLERANCE = re.compile(
    rf"([-+]?{_NUMBER})\s*([^\d±+]*?)\s*"
    rf"(?:(?:±|\+/?-)\s*({_NUMBER})|\+({_NUMBER})\s*/\s*-({_NUMBER}))\s*(\D*)"
)
_SET_POINT = re.compile(r"[,;]?\s*set (?:to|point)\s+")
_JUST_INSIDE = 2.0  # In the band's own unit. It leaves room for a controller's ripple.


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Band(Model):
    """A condition and its tolerance."""

    low: float
    high: float
    nominal: float | None = None  # As it was written, if that is not the centre.
    set_point: float | None = None  # If the plan states one.

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def named(self) -> float:
        """The value by which the condition is known: 125, for "125 +15/-0 °C"."""
        return self.centre if self.nominal is None else self.nominal

    @property
    def aim(self) -> float:
        """The set point: the nominal value, moved just inside the band if it is at an edge."""
        if self.set_point is not None:
            return self.set_point
        quarter = (self.high - self.low) / 4
        margin = min(math.floor(quarter) or quarter, _JUST_INSIDE)
        return min(max(self.named, self.low + margin), self.high - margin)

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def show(self, unit: str) -> str:
        scale, unit = (1000, "kPa") if unit == "Pa" else (1, unit)
        named = self.named / scale
        up, down = self.high / scale - named, named - self.low / scale
        tolerance = f"± {up:g}" if self.nominal is None else f"+{up:g}/-{down:g}"
        return f"{named:g} {tolerance} {unit}"


def amount(unit: str, value: object, info: ValidationInfo) -> object:
    """Reads "200 h" as a float in `unit`."""
    if isinstance(value, str):
        return units.parse(value, unit) if unit else value
    if isinstance(value, list):
        raise ValueError("this key takes one value, not a list")
    if unit and info.context == WRITTEN and value is not None:
        raise ValueError(f'{value!r} has no unit. Write "{value} {unit}" if that is meant')
    return value


def _band(unit: str, margin: float, share: float, value: object, info: ValidationInfo) -> object:
    """Reads "85 ± 2 °C", "-40 +0/-5 °C" or "80 to 90 %RH"; a lone value gets the usual margin."""
    if isinstance(value, Band) or value is None:
        return value
    if isinstance(value, dict):
        return {key: amount(unit, item, info) for key, item in value.items()}
    if isinstance(value, str) and len(parts := _SET_POINT.split(value)) == 2:
        band = Band.model_validate(_band(unit, margin, share, parts[0], info))
        if not band.low < (set_point := units.parse(parts[1], unit)) < band.high:
            raise ValueError(f"the set point is not inside {band.show(unit)}. Move it inside")
        return band.model_copy(update={"set_point": set_point})
    text, nominal = str(value).replace("−", "-").strip(), None
    if span := _RANGE.fullmatch(text):
        low, high = (units.parse(f"{end} {span[3]}", unit) for end in span.group(1, 2))
    elif given := _TOLERANCE.fullmatch(text):
        low, nominal, high = _tolerance(given, unit)
    else:
        centre = float(str(amount(unit, value, info)))
        spread = margin + share * abs(centre)
        low, high = centre - spread, centre + spread
    if low >= high:
        raise ValueError(f"{value!r} leaves no room. Give a tolerance, with the lower end first")
    is_central = nominal is None or math.isclose(high - nominal, nominal - low, rel_tol=1e-6)
    return {"low": low, "high": high, "nominal": None if is_central else nominal}


def _tolerance(given: re.Match[str], unit: str) -> tuple[float, ...]:
    centre_text, first_unit, both, plus, minus, last_unit = given.groups()
    centre, up, down = float(centre_text), float(both or plus), float(both or minus)
    if first_unit and last_unit.strip() == "%" and not unit.startswith("%"):
        up, down = abs(centre) * up / 100, abs(centre) * down / 100
    elif first_unit and last_unit.strip() not in ("", "K"):
        up, down = (units.convert(end, last_unit, first_unit) for end in (up, down))
    written = first_unit or last_unit
    return tuple(units.parse(f"{x} {written}", unit) for x in (centre - down, centre, centre + up))


def _fraction(value: object) -> object:
    return units.parse(value, "%") / 100 if isinstance(value, str) else value


def written_in(unit: str) -> Any:
    return BeforeValidator(partial(amount, unit))


def unit_of(model: Model, key: str) -> str:
    """Return the unit in which a model holds one of its amounts, or "" if it has none."""
    field = type(model).model_fields[key]
    optional = (mark for kind in get_args(field.annotation) for mark in get_args(kind))
    for mark in (*field.metadata, *optional):
        reader = mark.func if isinstance(mark, BeforeValidator) else None
        if isinstance(reader, partial) and reader.func is amount:
            return str(reader.args[0])
    return ""


Seconds = Annotated[float, written_in("s"), Field(ge=0)]
Hours = Annotated[float, written_in("h"), Field(gt=0)]
Cycles = Annotated[
    int,
    BeforeValidator(lambda v: units.parse(v, "cycles") if isinstance(v, str) else v),
    Field(gt=0),
]
Celsius = Annotated[float, written_in("°C"), Field(gt=-273.15)]
Kelvin = Annotated[float, written_in("K"), Field(ge=0)]
Percent = Annotated[float, written_in("%"), Field(ge=0)]
Volts = Annotated[float, written_in("V"), Field(ge=0)]
SignedVolts = Annotated[float, written_in("V")]
Amps = Annotated[float, written_in("A"), Field(gt=0)]
Ohms = Annotated[float, written_in("Ω"), Field(ge=0)]
Hertz = Annotated[float, written_in("Hz"), Field(gt=0)]
Fraction = Annotated[float, BeforeValidator(_fraction), Field(gt=0, lt=1)]
Name = Annotated[str, Field(min_length=1, max_length=100)]

TemperatureBand = Annotated[Band, BeforeValidator(partial(_band, "°C", 2.0, 0.0))]
HumidityBand = Annotated[Band, BeforeValidator(partial(_band, "%RH", 5.0, 0.0))]
PressureBand = Annotated[Band, BeforeValidator(partial(_band, "Pa", 0.0, 0.1))]
VoltageBand = Annotated[Band, BeforeValidator(partial(_band, "V", 0.0, 0.1))]
