"""Units as people write them, turned into plain floats: SI, but °C, % and hours of exposure."""

import math
import re
import unicodedata
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pint import UnitRegistry

# A registry of our own keeps "C" from being a coulomb and "F" from being ambiguous.
_DEFINITIONS = """
femto- = 1e-15 = f-
pico- = 1e-12 = p-
nano- = 1e-9 = n-
micro- = 1e-6 = μ- = u-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
kilo- = 1e3 = k- = K-
mega- = 1e6 = M- = meg- = Meg-
giga- = 1e9 = G-
tera- = 1e12 = T-
second = [time] = s = sec
minute = 60 s = min
hour = 3600 s = h = hr = H
day = 24 h = d
week = 7 d
year = 365 d = y = yr
hertz = 1 / s = Hz
meter = [length] = m = metre
inch = 0.0254 m = in
mil = 0.001 inch
ampere = [current] = A = amp
volt = [voltage] = V = v = VDC = Vdc
ohm = V / A = Ω = Ohm = OHM
farad = A * s / V = F
watt = V * A = W
electronvolt = [activation] = eV
pascal = [pressure] = Pa
kelvin = [temperature]; offset: 0 = K
degC = kelvin; offset: 273.15 = C = degc
degF = 5 / 9 * kelvin; offset: 233.15 + 200 / 9
percent = [share]
ppm = 1e-4 percent
cycle = [count]
"""
_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_SPELLINGS = (
    (re.compile(r"(?:[°˚]|deg)\s*([CF])"), r"deg\1"),
    (re.compile(r"%\s*(?:r\.?h\.?)?", re.IGNORECASE), "percent"),
    (re.compile(r"V\s+(DC|dc)$"), r"V\1"),
)
_AC = re.compile(r"(?<=V)\s*\(?(?:(?:a\.?c\.?|~)\s*(?:r\.?m\.?s\.?)?|r\.?m\.?s\.?)\)?$", re.I)
_UNIT = re.compile(r"[^\W\d]+(?:\s*/\s*[^\W\d]+)?")
_PREFIXES = dict(zip(range(-15, 13, 3), [*"fpnµm", "", *"kMGT"], strict=True))
_PREFIXED_UNITS = {"Ω", "F", "A", "V", "Hz", "m", "W"}


def parse(text: str, unit: str) -> float:
    """The value of "20 MΩ" or "20 Mohm" in `unit`. Raises ValueError, saying how to mend it."""
    if not (amount := _AMOUNT.fullmatch(_plain(text))) or not math.isfinite(float(amount[1])):
        raise ValueError(f'{text!r} is not a number with a unit. Write it like "10 {unit}"')
    if not amount[2]:
        raise ValueError(f'{text!r} has no unit. Write "{amount[1]} {unit}" if that is meant')
    if re.match(r",\d", amount[2]):
        raise ValueError(f"{text!r} has a comma. Use a decimal point, and no thousands separator")
    return convert(float(amount[1]), amount[2], unit)


def without_ac(text: str) -> tuple[str, bool]:
    """Split "1.5 kVrms", "1500 V AC" and the like into plain volts, and whether they are AC."""
    plain, found = _AC.subn("", _plain(text))
    return plain, bool(found)


def convert(value: float, written: str, unit: str) -> float:
    """`value`, given in the unit that someone has `written`, in `unit`."""
    from pint import PintError

    if without_ac(written)[1]:
        uses = "Only the `voltage` of a withstand or capacitance check may be AC"
        raise ValueError(f"{written!r} is AC, and this amount is DC. {uses}")
    source, target = _spelt_for_pint(written), _spelt_for_pint(unit)
    if source == target:
        return value
    if target == "K":  # Kelvin is our unit for differences, so "2 °C" is 2 K.
        source = "delta_degC" if source in ("C", "degc") else source.replace("deg", "delta_deg")
    elif target.startswith("K/"):
        source = re.sub(r"^(?=deg)", "delta_", source)
    try:
        if not _UNIT.fullmatch(source):
            raise PintError
        converted = float(_registry().Quantity(value, source).to(target).magnitude)
    except PintError:
        raise ValueError(f"{written!r} is not a unit that converts to {unit}") from None
    return float(f"{converted:.14g}")  # "0.51 mm" must equal 0.51e-3 when a rule compares them.


def show(value: float, unit: str, digits: int = 4) -> str:
    """20e6 Ω as "20 MΩ", and 7200 s as "2 h"."""
    if unit == "s" and abs(value) >= 120:
        value, unit = (value / 3600, "h") if abs(value) >= 3600 else (value / 60, "min")
    value = float(f"{value:.{digits}g}") if abs(value) < 1e3 or unit in _PREFIXED_UNITS else value
    if unit in _PREFIXED_UNITS and value and math.isfinite(value):
        power = max(-15, min(12, 3 * math.floor(math.log10(abs(value)) / 3)))
        return f"{value / 10.0**power:.{digits}g} {_PREFIXES[power]}{unit}"
    number = f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.{max(digits, 5)}g}"
    return f"{number} {unit}".strip()


def _plain(text: str) -> str:
    """Folds the look-alikes that word processors and Korean keyboards produce (℃, ㏁, −)."""
    return unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").strip()


def _spelt_for_pint(unit: str) -> str:
    unit = _plain(unit)
    for pattern, replacement in _SPELLINGS:
        unit = pattern.sub(replacement, unit)
    return unit.strip()


@cache
def _registry() -> "UnitRegistry[Any]":
    from pint import UnitRegistry

    return UnitRegistry(_DEFINITIONS.splitlines())
