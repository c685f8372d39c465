"""What chamber drivers have in common."""

import math
from collections.abc import Iterator

from chamberd.drivers.base import require
from chamberd.drivers.errors import Refused
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.replies import FLAGGED
from chamberd.model.bench import Instrument, Role
from chamberd.model.quantities import Observed

CHAMBER_ROLES: frozenset[Role] = frozenset({"chamber", "sensor"})
HIGH_ALARM = "the high alarm"
END_THE_PROGRAM = "End that at the panel, or set watch_only"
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


def unfit_range(needs: Needs, low: float, high: float, unit: str = "°C") -> Iterator[Finding]:
    """Compare the plan's set points in this unit with the controller's own limits."""
    wanted = needs.temperatures if unit == "°C" else needs.humidities
    return out_of_range("its range of set points", wanted, round(low, 2), round(high, 2), unit)


def unfit_for_humidity(needs: Needs, humid: bool) -> Iterator[Finding]:
    if needs.humidities and not humid:
        yield Finding("it has no humidity control, which the plan needs", "Use another chamber")


def busy(needs: Needs, running_a_program: bool) -> Iterator[Finding]:
    if needs.temperatures and running_a_program:
        yield Finding("it is running a program", END_THE_PROGRAM)


def slow_ramp(needs: Needs, what: str, rate: float) -> Iterator[Finding]:
    """Name a controller's own ramp, in K/min, if it would hold the plan's back. 0 is none."""
    if needs.ramp_rate and 0 < rate < needs.ramp_rate:
        cause = f"{what} is {rate:.3g} K/min, and the plan ramps at {needs.ramp_rate:g}"
        remedy = "Raise it at the panel, or lower the plan's `safety.ramp_rate`"
        yield Finding(cause, remedy, refuses=rate < needs.ramp_rate / 2)


def refuse_during_a_program(running_one: bool) -> None:
    if running_one:
        raise Refused(f"it is running a program. {END_THE_PROGRAM}")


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
