"""From what a meter read to the specimen's own value. The fixture is not on test."""

import math

from chamberd.model.fixture import Path
from chamberd.model.quantities import Observed, Quality

# A specimen far below its series resistor is lost in that resistor's tolerance.
_RESOLVED_SHARE = 0.02
_LEAST_CURRENT = 1e-15  # A


def insulation_resistance(volts: float, current: Observed, path: Path) -> Observed:
    if not current.informative or current.value is None:
        return current
    ohms = volts / max(abs(current.value), _LEAST_CURRENT) - path.series_resistance
    least, most = path.series_resistance * _RESOLVED_SHARE, path.isolation or math.inf
    if current.quality is Quality.AT_LEAST:  # Overflow or compliance: a short.
        return Observed(max(ohms, least), Quality.AT_MOST)
    if current.quality is Quality.AT_MOST or ohms > most or not current.value:
        return Observed(max(min(ohms, most), 0.0), Quality.AT_LEAST)
    return Observed(least, Quality.AT_MOST) if ohms < least else Observed(ohms)


def resistance(reading: Observed, path: Path) -> Observed:
    if not reading.informative or reading.value is None:
        return reading
    ohms = max(reading.value - path.series_resistance, 0.0)
    if path.isolation and ohms > path.isolation and reading.quality is not Quality.AT_MOST:
        return Observed(path.isolation, Quality.AT_LEAST)
    return Observed(ohms, reading.quality)
