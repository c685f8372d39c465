"""What chamber drivers have in common."""

import math

from chamberd.drivers.base import require
from chamberd.drivers.errors import Refused
from chamberd.drivers.replies import FLAGGED
from chamberd.model.bench import Instrument, Role
from chamberd.model.quantities import Observed

CHAMBER_ROLES: frozenset[Role] = frozenset({"chamber", "sensor"})
TENTH = 0.051  # How far a set point moves when it is rounded to one decimal.


def check_set_point(
    instrument: Instrument, temperature: float, humidity: float | None = None, humid: bool = True
) -> None:
    """Against the bench's own limits. `humid` says whether the chamber controls humidity."""
    low, high = instrument.min_temperature, instrument.max_temperature
    require("a set point", temperature, low, high, "°C")
    if humidity is not None:
        if not humid:
            raise Refused(f"it has no humidity control, so it cannot hold {humidity:g} %RH")
        require("a set point", humidity, 0, 100, "%RH")


def temperature_reading(celsius: float) -> Observed:
    """No sheet says what a broken sensor reads, so what no chamber could reach is flagged."""
    return Observed(round(celsius, 3)) if -200 <= celsius <= 500 else FLAGGED


def humidity_reading(percent: float) -> Observed:
    return (
        Observed(round(percent, 3)) if math.isfinite(percent) and -5 <= percent <= 110 else FLAGGED
    )


def to_celsius(value: float, fahrenheit: bool) -> float:
    return (value - 32) / 1.8 if fahrenheit else value


def from_celsius(celsius: float, fahrenheit: bool) -> float:
    return celsius * 1.8 + 32 if fahrenheit else celsius
