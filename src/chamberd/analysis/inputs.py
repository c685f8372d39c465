"""A named input of a formula, described once for calculators, plan files and reports."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from chamberd.model.errors import BadInput, Problem


@dataclass(frozen=True)
class Input:
    name: str
    unit: str
    """As `chamberd.model.units` spells it; empty for a plain number."""
    meaning: str
    default: float | None = None
    above: float = 0.0
    at_most: float = math.inf
    may_be_zero: bool = False

    def objection(self, value: float | None) -> str:
        """Say why `value` is not allowed, or return "" if it is."""
        if value is None:
            return f"missing: {self.meaning}" + (f", in {self.unit}" if self.unit else "")
        if not math.isfinite(value):
            return f"{value} is not a finite number"
        if value <= self.above and not (self.may_be_zero and value == 0):
            return f"{self._amount(value)} must be above {self._amount(self.above)}"
        if value > self.at_most:
            return f"{self._amount(value)} must be at most {self._amount(self.at_most)}"
        return ""

    def _amount(self, value: float) -> str:
        return f"{value:g} {self.unit}".strip()


def complete(inputs: Sequence[Input], given: Mapping[str, float]) -> dict[str, float]:
    """Return every input's value, defaults included. Raise BadInput with all problems at once."""
    values = {each.name: given.get(each.name, each.default) for each in inputs}
    problems = [
        Problem("this model has no such input", f"It takes {', '.join(values)}", place=name)
        for name in given
        if name not in values
    ] + [
        Problem(cause, place=each.name)
        for each in inputs
        if (cause := each.objection(values[each.name]))
    ]
    if problems:
        raise BadInput(*problems)
    return {name: value for name, value in values.items() if value is not None}
