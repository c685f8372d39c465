"""A lot inside a chamber: it lags the air, gets wet, dries and wears."""

import math
from collections.abc import Callable

from chamberd.model.plan import Plan
from chamberd.model.psychrometry import humidity_at
from chamberd.simulators.devices import Chamber
from chamberd.simulators.specimens.conditions import DRYING_OUT, SOAKING, Conditions
from chamberd.simulators.specimens.lot import Lot
from chamberd.simulators.specimens.traits import Values
from chamberd.simulators.specimens.wear import Wear
from chamberd.simulators.world import approach

_TYPICAL_LAG = 1 / 3  # Of the heaviest specimen's.
_WETTING, _DRYING = 300.0, 1200.0  # Seconds for a whole film to form; to go, in dry room air.
_DENDRITES_GROW_FROM = 0.5  # A soak.
_DRIPPING = 30.0  # Saturated air above this °C rains from the walls of a stopped chamber.
_WET_SURFACE = 1e-6  # Siemens across a specimen under a whole film.


class Specimens:
    def __init__(self, plan: Plan, lot: Lot, chamber: Chamber, thermal_lag: float) -> None:
        self.lot, self.chamber, self._lag = lot, chamber, thermal_lag
        self.bias: Callable[[], float] = lambda: 0.0
        self.unbiased: frozenset[int] = frozenset()  # Those whose own bias lead is off.
        self.heaviest = chamber.air  # The temperature of the one on which dew forms first.
        self.conditions = Conditions(chamber.air, chamber.air_humidity)  # At a typical one.
        self.film = 0.0  # Of water: 0 is dry, and 1 is running wet.
        self._volts = 0.0
        self.wear = Wear(plan, chamber.air)
        self._values: dict[str, Values] = {}

    @property
    def wet(self) -> bool:
        return self.film > 0

    def values(self, quantity: str) -> Values:
        """Each specimen's, now, free of noise."""
        if quantity not in self._values:
            values = self.lot.values(quantity, self.wear.total, self.conditions)
            damp_bias = self.conditions.soak > _DENDRITES_GROW_FROM and self._volts
            if quantity == "insulation_resistance" and damp_bias:
                hour = int(self.chamber.world.now // 3600)
                values = self.lot.with_dendrites(values, self.wear.total, hour)
            if quantity == "insulation_resistance" and self.wet:
                values = 1 / (1 / values + self.film * _WET_SURFACE)
            self._values[quantity] = values
        return self._values[quantity]

    def changed(self) -> None:
        self._values.clear()

    def stride(self) -> float:
        return 60.0 if self.wet or abs(self.heaviest - self.chamber.air) > 0.05 else math.inf

    def evolve(self, seconds: float) -> None:
        air, dew_point = self.chamber.air, self.chamber.dew_point
        self.heaviest = approach(self.heaviest, air, seconds, self._lag)
        typical = approach(self.conditions.temperature, air, seconds, self._lag * _TYPICAL_LAG)
        around = Conditions(typical, min(humidity_at(typical, dew_point), 100.0))
        soak, full = self.conditions.soak, around.full_soak
        lag = around.lag(SOAKING if full > soak else DRYING_OUT)
        self.conditions = around._replace(soak=approach(soak, full, seconds, lag))
        self._condense(seconds)
        self._volts = self.bias()
        self.wear.add(self.conditions, self._volts, seconds)
        self._values.clear()

    def _condense(self, seconds: float) -> None:
        chamber = self.chamber
        dripping = not chamber.running and chamber.dew_point >= max(chamber.air, _DRIPPING)
        if dripping or chamber.dew_point > self.heaviest:
            self.film = min(self.film + seconds / _WETTING, 1.0)
        elif self.wet:
            dryness = 1 - humidity_at(self.heaviest, chamber.dew_point) / 100
            warmth = 2 ** ((self.heaviest - 23) / 30)
            self.film = max(self.film - seconds * dryness * warmth / _DRYING, 0.0)
