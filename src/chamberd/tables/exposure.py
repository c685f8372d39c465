"""Times and stresses in a table, in the units that its headings or cells state."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from chamberd.analysis.life.data import Floats
from chamberd.tables.cells import unit_in
from chamberd.tables.headings import name_of, unit_alone
from chamberd.tables.hints import flag
from chamberd.tables.table import Column, Columns

Times = TypeVar("Times", float, Floats)

# For each stress: its unit, and the headings that it goes by.
STRESSES = {
    "temperature_c": ("°C", ("temperature", "temp", "test temperature", "온도")),
    "humidity_pct": ("%", ("humidity", "relative humidity", "rh", "습도")),
    "voltage_v": ("V", ("voltage", "volts", "bias", "test voltage", "전압")),
    "delta_t_c": ("K", ("delta t", "ΔT", "dT", "swing", "temperature swing")),
}
_SIGNS = {
    "delta_t_c": re.compile(r"(?i:delta|Δ|swing).*(°|\b[TKC]\b|(?i:temp))"),
    "temperature_c": re.compile(r"(°|deg ?)[CF]\b|℃|\S [CK]$|(?i:\btemp|celsius|kelvin|fahrenh)"),
    "humidity_pct": re.compile(r"(?i)\br\.?h\b|humid"),
    "voltage_v": re.compile(r"\b[mk]?V(dc|DC)?\b|(?i:volt)"),
}
_SCALES = {"celsius": "°C", "kelvin": "K", "fahrenheit": "°F"}
_HOTTEST_UNSTATED = 200  # °C. Few tests are hotter, and none is colder in kelvin.
_TIME_UNITS = {
    "s": ("s", "sec", "second", "seconds"),
    "min": ("min", "minute", "minutes"),
    "h": ("h", "hr", "hrs", "hour", "hours", "시간"),
    "days": ("d", "day", "days"),
    "weeks": ("week", "weeks"),
    "months": ("month", "months"),
    "years": ("y", "yr", "year", "years"),
    "cycles": ("cyc", "cycle", "cycles", "사이클"),
}
_SECONDS = {"s": 1, "min": 60, "h": 3600, "days": 86400, "weeks": 604800, "years": 365 * 86400}
_SPELT = {word: unit for unit, words in _TIME_UNITS.items() for word in words}
# A column may be headed by its unit alone.
UNIT_HEADINGS = ("hours", "hrs", "cycles", "days", "weeks", "months", "years", "minutes", "seconds")


def time_unit(written: str) -> str:
    """Return the standard spelling of a unit of time. Any other unit, such as km, is unchanged."""
    return _SPELT.get(written.casefold(), written)


def is_time_unit(written: str) -> bool:
    return written.casefold() in _SPELT


def converted(times: Times, written: str, unit: str) -> Times:
    """Convert times from the unit `written` to `unit`, or raise ValueError.

    If either unit is empty, the times are unchanged.
    """
    if not written or not unit or (written := time_unit(written)) == unit:
        return times
    if written not in _SECONDS or unit not in _SECONDS:
        raise ValueError(f"{written!r} is not a unit that converts to {unit}")
    # In this order 20400 min is exactly 340 h, so equal times stay equal.
    return times * _SECONDS[written] / _SECONDS[unit]


def unit_of(columns: Iterable[Column]) -> str:
    """Return the first unit of time that these columns state, or ""."""
    columns = list(columns)
    for column in columns:
        words = name_of(column.heading.text).split("_")
        spelt = (word for word in words if word in UNIT_HEADINGS)
        if written := column.heading.any_unit or next(spelt, ""):
            return time_unit(written)
    in_cells = (unit_in(cell) for column in columns for cell in column.texts[:1000])
    return next(map(time_unit, filter(is_time_unit, in_cells)), "")


def stresses(columns: Columns) -> dict[str, Column]:
    """Find the stresses by their headings, or else as the one column of levels in their unit."""
    found = {}
    for name, (_, headings) in STRESSES.items():
        if column := columns.column(*headings) or columns.column(name):
            found[name], columns = column, columns.without(column)
    for name in STRESSES.keys() - found.keys() - {"voltage_v"}:  # Volts are as often a reading.
        alike = [one for one in columns.columns if stress_like(one) == name]
        if len(alike) == 1 and 2 * len(alike[0].levels) <= len(alike[0].texts):
            found[name] = alike[0]
    return found


def stress_like(column: Column) -> str | None:
    """Return the stress that a column's unit, or a word of its heading, points to."""
    said = f"{column.heading.text} {_unit_written(column)}"
    found = (name for name, signs in _SIGNS.items() if signs.search(said))
    return next(found, None) if column.is_numeric else None


def stress_values(name: str, column: Column) -> list[float]:
    table, written = column.table, _unit_written(column)
    if written and not any(map(unit_in, column.levels[:100])):
        column = replace(column, heading=replace(column.heading, unit=written))
    values = column.numbers(STRESSES[name][0])
    if name == "temperature_c" and not written:
        if max(values) > _HOTTEST_UNSTATED:
            cause = f"column {column.heading} has no unit, and {max(values):g} may be kelvin or °F"
            flags = (flag("unit", column.heading.text, unit) for unit in ("K", "degC", "degF"))
            raise table.refusal(cause, table.remedy("Put the unit in its heading", *flags))
        table.notes.append(f"column {column.heading} has no unit, and was read as °C")
    elif name == "temperature_c" and all(v > 273 and round(v % 1, 2) == 0.15 for v in values):
        table.notes.append(f"column {column.heading} says {written}, but looks like kelvin")
    if name == "humidity_pct" and 0 < max(values) <= 1:
        cause = f"column {column.heading} seems to hold fractions"
        raise table.refusal(cause, "Give humidity in percent, as 85")
    return values


def _unit_written(column: Column) -> str:
    """Return the unit in a column's heading, or else that of its first cell."""
    words = name_of(column.heading.text).split("_")
    spelt = (_SCALES[word] for word in words if word in _SCALES)
    stated = column.heading.any_unit or unit_alone(column.heading.text) or next(spelt, "")
    return _SCALES.get(stated.casefold(), stated) or "".join(map(unit_in, column.levels[:1]))
