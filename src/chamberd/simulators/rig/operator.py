"""The person at a simulated station, who does by hand whatever has no wire."""

from collections.abc import Sequence
from typing import Literal

from chamberd.model.checks import Check
from chamberd.model.quantities import PathName, Quality
from chamberd.simulators.devices import Supply
from chamberd.simulators.rig.station import LoadedStation
from chamberd.simulators.specimens.traits import NATURES

_TOP_OF_RANGE = {"resistance": 1e8}  # Of the handheld meter.


class SimulatedOperator:
    """Each method raises LookupError for something that the station does not have."""

    def __init__(self, loaded: LoadedStation) -> None:
        self._loaded, self._world = loaded, loaded.chamber.world
        self._places = {name: place for place, name in enumerate(loaded.plan.lot.specimens)}

    def enter(self, name: str, specimens: Sequence[str]) -> dict[str, tuple[float, Quality]]:
        """What they would write down: each specimen's own value, or a count of defects."""
        check, lot = self._loaded.plan.checks[name], self._loaded.specimens
        if check.quantity == "insulation_resistance":
            values = lot.values(check.quantity)  # With any water on it.
        else:
            values = lot.lot.results(check, lot.wear.total, lot.conditions)
        return {s: self._entry(check, s, float(values[self._places[s]])) for s in specimens}

    def read(self, role: Literal["chamber", "sensor", "supply"]) -> dict[str, float]:
        if role == "supply":
            supply = self._supply()
            return {"bias_voltage": supply.voltage(), "bias_current": supply.current()}
        chamber = self._loaded.chamber
        own = role == "chamber"  # A separate thermometer does not share the chamber's faults.
        values = {"temperature": chamber.temperature() if own else chamber.air}
        if chamber.has_humidity:
            values["humidity"] = chamber.humidity() if own else chamber.air_humidity
        return {quantity: round(value, 1) for quantity, value in values.items()}

    def bias(self, volts: float, current_limit: float) -> None:
        self._supply().set(on=bool(volts), volts=volts, current_limit=current_limit)

    def connect(self, path: PathName, specimen: str | None) -> None:
        self._loaded.leads[path].by_hand = None if specimen is None else self._places[specimen]
        self._loaded.guard.review()

    def _supply(self) -> Supply:
        if not self._loaded.supply:
            raise LookupError("supply")
        return self._loaded.supply

    def _entry(self, check: Check, specimen: str, value: float) -> tuple[float, Quality]:
        if check.quantity == "breakdown":
            return float(value <= (check.voltage or 0.0)), Quality.GOOD
        self._loaded.witness(self._places[specimen], check.quantity, value)
        if value > (top := _TOP_OF_RANGE.get(check.quantity, value)):
            return top, Quality.AT_LEAST
        noise = NATURES[check.quantity].noise / 4 * self._world.noise("operator", specimen)
        return float(f"{value * (1 + noise):.5g}"), Quality.GOOD
