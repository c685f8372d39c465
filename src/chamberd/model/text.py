"""How readings and exposure are written in messages, on screens and in reports."""

import math
from collections.abc import Iterable, Sequence

from chamberd.model import units
from chamberd.model.quantities import Observed, Quality

_SIGNS = {Quality.GOOD: "", Quality.AT_LEAST: "≥ ", Quality.AT_MOST: "≤ "}


def show_reading(observed: Observed, unit: str, limits: Iterable[float | None] = ()) -> str:
    """With more digits where rounding would make it look equal to a limit that it is not."""
    if (value := observed.value) is None or observed.quality not in _SIGNS:
        return observed.quality.value.replace("_", " ")
    others = [
        x for x in limits if x is not None and math.isfinite(x) and not math.isclose(x, value)
    ]
    for digits in range(4, 10):
        shown = units.show(value, unit, digits)
        if all(shown != units.show(limit, unit, digits) for limit in others):
            break
    return _SIGNS[observed.quality] + shown


def show_exposure(exposure: float, basis: str) -> str:
    return f"{round(exposure, 2):,.10g} {'h' if basis == 'hours' else 'cycles'}"


def show_total(exposure: float, basis: str) -> str:
    return f"{exposure:,.0f} unit-{basis}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
