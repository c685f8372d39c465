"""Times and stresses in a table, in the units that its headings or cells state."""

from collections.abc import Iterable
from typing import TypeVar

from chamberd.analysis.life.data import Floats
from chamberd.tables.cells import unit_in
from chamberd.tables.table import Column, Table

Times = TypeVar("Times", float, Floats)

# For each stress: its unit, and the headings that it goes by.
STRESSES = {
    "temperature_c": ("°C", ("temperature", "temp", "test temperature", "온도")),
    "humidity_pct": ("%", ("humidity", "relative humidity", "rh", "습도")),
    "voltage_v": ("V", ("voltage", "volts", "bias", "test voltage", "전압")),
    "delta_t_c": ("K", ("delta t", "ΔT", "dT", "swing", "temperature swing")),
}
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
        name = column.heading.name.partition("_")[0]
        if written := column.heading.unit or name * (name in UNIT_HEADINGS):
            return time_unit(written)
    in_cells = (unit_in(cell) for column in columns for cell in column.texts[:1000])
    return next(map(time_unit, filter(is_time_unit, in_cells)), "")


def stresses(table: Table) -> dict[str, Column]:
    found = {name: table.column(*headings) for name, (_, headings) in STRESSES.items()}
    return {name: column for name, column in found.items() if column}


def stress_values(name: str, column: Column) -> list[float]:
    unit = STRESSES[name][0]
    if name == "temperature_c" and not (column.heading.unit or unit_in(column.texts[0])):
        column.table.notes.append(f"column {column.heading.text!r} has no unit, and was read as °C")
    values = column.numbers(unit)
    if name == "humidity_pct" and 0 < max(values) <= 1:
        cause = f"column {column.heading.text!r} seems to hold fractions"
        raise column.table.refusal(cause, "Give humidity in percent, as 85")
    return values
