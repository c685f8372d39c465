"""When each specimen's noise-free value crosses each limit."""

import math
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from chamberd.model.checks import Check
from chamberd.model.fixture import Fixture
from chamberd.model.plan import Plan
from chamberd.simulators.specimens import Conditions, Lot, measuring_conditions
from chamberd.simulators.specimens.batch import Batch
from chamberd.simulators.specimens.traits import NATURES, Values, limits

# Between "near" and "clear" a value is within noise of its limit, so a reading may go either way.
Mark = Literal["near", "crossed", "clear"]

_MOST_WEAR = 1000.0


class Crossings:
    def __init__(self, plan: Plan, lot: Lot, fixture: Fixture) -> None:
        self.times: dict[str, dict[str, dict[Mark, float]]] = {}  # By specimen, then by check.
        self._lot, self._fixture, self._wear = lot, fixture, 0.0
        self.foresee(plan)

    def foresee(self, plan: Plan) -> None:
        """Work out the crossings that are still to come, under this plan's limits."""
        marks = (
            (wear + share.loaded_at, specimen, check, mark)
            for share in self._lot.shares
            if share.is_stressed
            for wear, specimen, check, mark in _marks(plan, share.batch, self._fixture)
            if mark not in self.times.get(specimen, {}).get(check, {})
        )
        self._ahead = sorted(marks, reverse=True)

    def follow(self, wear: float, now: float, seconds: float) -> None:
        """The lot has reached this wear, evenly over the last so many seconds."""
        while self._ahead and self._ahead[-1][0] <= wear:
            at, specimen, check, mark = self._ahead.pop()
            ago = (
                seconds * min((wear - at) / (wear - self._wear), 1)
                if wear > self._wear
                else seconds
            )
            self.times.setdefault(specimen, {}).setdefault(check, {})[mark] = now - ago
        self._wear = wear


def series_resistance(check: Check, fixture: Fixture) -> float:
    """What a meter reads on top of the specimen, and so adds to the noise of the difference."""
    path = fixture.paths.get(check.path) if check.path else None
    return path.series_resistance if path and check.unit == "Ω" else 0.0


def _marks(whole: Plan, lot: Batch, fixture: Fixture) -> Iterator[tuple[float, str, str, Mark]]:
    plan = whole.of_specimen(lot.ids[0])
    for name, climates in measuring_conditions(plan).items():
        check, sampled = plan.checks[name], set(plan.specimens_for(name))
        series = series_resistance(check, fixture)
        marks: dict[Mark, Values] = {
            "near": _wear_at_limit(lot, check, climates, series, doubt=+1).min(axis=0),
            "crossed": _wear_at_limit(lot, check, climates, series, doubt=0).min(axis=0),
            "clear": _wear_at_limit(lot, check, climates, series, doubt=-1).max(axis=0),
        }
        for mark, wears in marks.items():
            for specimen, wear in zip(lot.ids, wears.tolist(), strict=True):
                if math.isfinite(wear) and specimen in sampled:
                    yield wear, specimen, name, mark


def _wear_at_limit(
    lot: Batch, check: Check, climates: list[Conditions], series: float, doubt: int
) -> Values:
    """For each climate and specimen, with the limits moved inward by `doubt` times the noise."""
    first = lot.results(check, 0.0, climates[0])
    low, high = limits(check, first)
    if check.quantity == "breakdown":
        low, high = np.full_like(first, check.voltage or 0.0), np.full_like(first, math.inf)

    def misses_in(conditions: Conditions) -> Callable[[Values], NDArray[np.bool_]]:
        def misses(wear: Values) -> NDArray[np.bool_]:
            values = lot.results(check, wear, conditions)
            noise = doubt * NATURES[check.quantity].noise * (abs(values) + series)
            return (values - noise < low) | (values + noise > high)

        return misses

    return np.array([_first_true(misses_in(each), len(first)) for each in climates])


def _first_true(test: Callable[[Values], NDArray[np.bool_]], count: int) -> Values:
    """By bisection: nothing heals, so a test that is true stays true. Infinite if it never is."""
    below, above = np.zeros(count), np.full(count, _MOST_WEAR)
    ever = test(above)
    for _ in range(45):
        middle = (below + above) / 2
        true = test(middle)
        below, above = np.where(true, below, middle), np.where(true, middle, above)
    return np.where(ever, np.where(below > 0, above, 0.0), math.inf)
