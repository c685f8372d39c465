"""Water vapour: saturation pressure, dew point and relative humidity, all over liquid water.

Chambers state humidity over water even below 0 °C, so the equation is carried on down there.
"""

import math
from functools import lru_cache

ZERO_CELSIUS = 273.15
DRIEST_DEW_POINT = -100.0

# Wagner and Pruss (1993): the critical point, and (coefficient, power of 1 − T/Tc).
_CRITICAL_KELVIN, _CRITICAL_PASCAL = 647.096, 22.064e6
_TERMS = (
    (-7.85951783, 1.0),
    (1.84408259, 1.5),
    (-11.7866497, 3.0),
    (22.6807411, 3.5),
    (-15.9618719, 4.0),
    (1.80122502, 7.5),
)
_COLDEST_KELVIN = DRIEST_DEW_POINT + ZERO_CELSIUS


def saturation_pressure(celsius: float) -> float:
    """In Pa. Level below −100 °C and above the critical point, so a wild reading cannot raise."""
    return _CRITICAL_PASCAL * math.exp(_log_pressure(_kelvin(celsius)))


@lru_cache(maxsize=256)  # Set points come again and again.
def dew_point(celsius: float, percent_rh: float) -> float:
    """In °C. Never above the air's temperature; bone-dry air gives −100 °C."""
    if percent_rh >= 100 or celsius <= DRIEST_DEW_POINT:
        return celsius
    kelvin = _kelvin(celsius)
    at_air = _log_pressure(kelvin)
    share = percent_rh / 100
    if share <= 0 or (target := at_air + math.log(share)) <= _LOG_DRIEST:
        return DRIEST_DEW_POINT
    # ln p is nearly straight in 1/T, so a few secant steps reach a microkelvin.
    previous, previous_miss = 1 / _COLDEST_KELVIN, _LOG_DRIEST - target
    current, miss = 1 / kelvin, at_air - target
    while abs(miss) > 1e-9:
        step = miss * (current - previous) / (miss - previous_miss)
        previous, previous_miss = current, miss
        current = min(current - step, 1 / _COLDEST_KELVIN)
        miss = _log_pressure(1 / current) - target
    return math.nan if math.isnan(miss) else min(1 / current - ZERO_CELSIUS, celsius)


def humidity_at(celsius: float, dew_point: float) -> float:
    """The %RH of air with this dew point at `celsius`. Over 100 means that water condenses."""
    return 100 * saturation_pressure(dew_point) / saturation_pressure(celsius)


def _kelvin(celsius: float) -> float:
    return min(max(celsius + ZERO_CELSIUS, _COLDEST_KELVIN), _CRITICAL_KELVIN)


def _log_pressure(kelvin: float) -> float:
    """ln(p/pc)."""
    tau = max(1 - kelvin / _CRITICAL_KELVIN, 0.0)
    return _CRITICAL_KELVIN / kelvin * sum([a * math.pow(tau, power) for a, power in _TERMS])


_LOG_DRIEST = _log_pressure(_COLDEST_KELVIN)
