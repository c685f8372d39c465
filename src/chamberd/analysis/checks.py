"""Range checks for the calculators. Each refusal names the input, so a caller can point at it."""

import math

from chamberd.model.errors import BadInput, Problem

LARGEST_COUNT = 10**9


def require(holds: bool, name: str, cause: str, remedy: str = "") -> None:
    """Raise BadInput about the input `name` unless the condition holds."""
    if not holds:
        raise BadInput(Problem(cause, remedy, place=name))


def require_positive(**values: float) -> None:
    for name, value in values.items():
        require(0 < value < math.inf, name, f"{value:g} is not a number above zero")


def require_not_negative(**values: float) -> None:
    for name, value in values.items():
        require(0 <= value < math.inf, name, f"{value:g} is not zero or more")


def require_fraction(**values: float) -> None:
    for name, value in values.items():
        remedy = f"Write {value / 100:g} for {value:g} %" if 1 <= value < 100 else ""
        require(0 < value < 1, name, f"{value:g} is not between 0 and 1", remedy)


def require_count(least: int = 0, /, **values: float) -> None:
    for name, value in values.items():
        holds = least <= value <= LARGEST_COUNT and value == int(value)
        cause = f"{value:.12g} is not a whole number from {least} to {LARGEST_COUNT:,}"
        require(holds, name, cause)
