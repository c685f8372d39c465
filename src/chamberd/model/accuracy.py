"""How far an instrument may be wrong, as its data sheet or its certificate says."""

import math
import re
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from chamberd.model import units
from chamberd.model.fields import Model

_STATEMENT = re.compile(
    r"(?P<margin>.*?)(?:,?\s*up\s+to\s+(?P<up_to>[^,(]+?))?"
    r"(?:\s*[,(]\s*k\s*=\s*(?P<k>\d+(?:\.\d+)?)\s*\)?)?",
    re.DOTALL,
)
_PLUS = re.compile(r"(?<![eE])\+")
_LONGEST = 200  # Characters.


class Margin(Model):
    """A share of a value, plus a fixed amount: "0.2 % + 5 pA"."""

    percent: Annotated[float, Field(ge=0, lt=100)] = 0
    plus: Annotated[float, Field(ge=0)] = 0

    def at(self, value: float) -> float:
        return abs(value) * self.percent / 100 + self.plus

    def show(self, unit: str) -> str:
        terms = (self.percent and f"{self.percent:g} %", self.plus and units.show(self.plus, unit))
        return " + ".join(term for term in terms if term)


class Accuracy(Margin):
    """With `k` it is a certificate's expanded uncertainty, and without it a data sheet's limit."""

    up_to: Annotated[float, Field(gt=0)] | None = None  # The top of the range that it holds for.
    k: Annotated[float, Field(ge=1, le=4)] | None = None


def read_margin(unit: str, text: object) -> object:
    """Where the unit is itself a percentage, "2 %" is an amount and not a share."""
    if isinstance(text, dict | Margin) or text is None:
        return text
    terms = _PLUS.split(re.sub(r"^(?:±|\+/?-)", "", str(text).strip()).strip("() "))
    margin = {"percent": 0.0, "plus": 0.0}
    for term in (term.strip() for term in terms):
        if term.endswith(("%", "ppm")) and not unit.startswith("%"):
            key, size = "percent", units.parse(term, "%")
        else:
            key, size = "plus", units.parse(term, unit) if unit else _number(term)
        if size < 0:
            raise ValueError(f"{term!r} is negative. Give its size, with no sign")
        margin[key] += size
    if not any(margin.values()):
        raise ValueError(f"{text!r} is zero. Give the real figure, or remove the key")
    return margin


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f'{text!r} is not a number. Write it like "1 % + 0.0005"') from None


def _ranges(unit: str, written: object) -> object:
    listed = written if isinstance(written, list | tuple) else [written]
    return [one if isinstance(one, dict | Accuracy) else _accuracy(unit, one) for one in listed]


def _accuracy(unit: str, written: object) -> object:
    if len(text := str(written).strip()) > _LONGEST:
        raise ValueError(
            f"this is over {_LONGEST} characters. Give a list, with one for each range"
        )
    parts = _STATEMENT.fullmatch(text)
    assert parts  # Every part but the first is optional.
    margin = read_margin("K" if unit == "°C" else unit, parts["margin"])
    assert isinstance(margin, dict)
    top = parts["up_to"] and (units.parse(parts["up_to"], unit) if unit else parts["up_to"])
    return margin | {"up_to": top, "k": parts["k"]}


def _stated_in(unit: str) -> Any:
    return BeforeValidator(partial(_ranges, unit))


class Accuracies(Model):
    """One instrument's accuracy in each quantity, with a statement for each of its ranges."""

    current: Annotated[tuple[Accuracy, ...], _stated_in("A")] = ()
    voltage: Annotated[tuple[Accuracy, ...], _stated_in("V")] = ()
    resistance: Annotated[tuple[Accuracy, ...], _stated_in("Ω")] = ()
    capacitance: Annotated[tuple[Accuracy, ...], _stated_in("F")] = ()
    dissipation_factor: Annotated[tuple[Accuracy, ...], _stated_in("")] = ()
    bow_and_twist: Annotated[tuple[Accuracy, ...], _stated_in("%")] = ()
    temperature: Annotated[tuple[Accuracy, ...], _stated_in("°C")] = ()
    humidity: Annotated[tuple[Accuracy, ...], _stated_in("%RH")] = ()

    def at(self, quantity: str, value: float) -> Accuracy | None:
        """Return the statement of the lowest range that holds this value, if there is one."""
        stated: tuple[Accuracy, ...] = getattr(self, quantity, ())
        holding = (one for one in stated if value <= (one.up_to or math.inf))
        return min(holding, key=lambda one: one.up_to or math.inf, default=None)
