"""The person at a simulated station, who does by hand whatever has no wire."""

from collections.abc import Sequence
from typing import Literal

from chamberd.model.checks import Check
from chamberd.model.quantities import QUANTITIES, PathName, Quality
from chamberd.simulators.devices import Sensor, Supply
from chamberd.simulators.rig.station import LoadedStation
from chamberd.simulators.specimens.traits import NATURES

Entries = dict[str, tuple[float, Quality]]  # By specimen.

_TOP_OF_RANGE = {"resistance": 1e8}  # Of the handheld meter.


class SimulatedOperator:
    """Each method raises LookupError for something that the station does not have."""

    def __init__(self, loaded: LoadedStation) -> None:
        self._loaded, self._world = loaded, loaded.chamber.world
        self._thermometer = Sensor(self._world, "handheld thermometer", inside=loaded.chamber)

    @property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self._loaded.plan.lot.specimens)}

    def enter(self, name: str, specimens: Sequence[str]) -> Entries:
        """Return what they would write down: each specimen's value, or a count of defects."""
        check, lot = self._loaded.plan.checks[name], self._loaded.specimens
        if check.quantity == "insulation_resistance":
            values = lot.values(check.quantity)  # With any water on it.
        else:
            values = lot.lot.results(check, lot.wear.total, lot.conditions)
        places = self._places
        entries = {s: self._entry(check, s, places[s], float(values[places[s]])) for s in specimens}
        return self._with_a_slip(check, entries) if self._loaded.slips_to_come else entries

    def read(self, role: Literal["chamber", "sensor", "supply"]) -> dict[str, float]:
        if role == "supply":
            supply = self._supply()
            return {"bias_voltage": supply.voltage(), "bias_current": supply.current()}
        chamber = self._loaded.chamber
        sensor = chamber if role == "chamber" else self._thermometer
        values = {"temperature": sensor.temperature()}
        if chamber.has_humidity:
            values["humidity"] = sensor.humidity()
        return {quantity: round(value, 1) for quantity, value in values.items()}

    def bias(self, volts: float, current_limit: float) -> None:
        self._supply().set(on=bool(volts), volts=volts, current_limit=current_limit)

    def connect(self, path: PathName, specimen: str | None) -> None:
        self._loaded.leads[path].by_hand = None if specimen is None else self._places[specimen]
        self._loaded.guard.review()

    def check_wiring(self) -> dict[str, object]:
        """Trace every lead, measure the bias on the bus, and compare the sensors with a probe."""
        loaded, wiring = self._loaded, self._loaded.wiring
        bad = [loaded.plan.lot.specimens[place] for place in sorted(loaded.miswired)]
        loaded.miswired.clear()
        wiring.changed()  # What is still wrong counts at the next check too.
        wiring.noticeable.update(wiring.leads_off)
        leads = loaded.leads.get("insulation")
        diverted = bool(
            leads and leads.path.common_bus and leads.connectors & {*wiring.stuck_closed}
        )
        return {
            "bad_specimens": bad,
            "bias": not (wiring.bias_lead_off or diverted),
            "sensors": all(sensor.is_right for sensor in loaded.sensors),
        }

    def _supply(self) -> Supply:
        if not self._loaded.supply:
            raise LookupError("supply")
        return self._loaded.supply

    def _with_a_slip(self, check: Check, entries: Entries) -> Entries:
        """Give the last entry the wrong prefix, as when 4.8 GΩ is typed as 4.8 MΩ."""
        if not entries or QUANTITIES[check.quantity].defects:
            return entries
        self._loaded.slips_to_come -= 1
        specimen, (value, quality) = list(entries.items())[-1]
        factor = 1e3 if NATURES[check.quantity].rises else 1e-3
        return entries | {specimen: (value * factor, quality)}

    def _entry(
        self, check: Check, specimen: str, place: int, value: float
    ) -> tuple[float, Quality]:
        if check.quantity == "breakdown":
            return float(value <= (check.voltage or 0.0)), Quality.GOOD
        self._loaded.witness(place, check.quantity, value)
        if value > (top := _TOP_OF_RANGE.get(check.quantity, value)):
            return top, Quality.AT_LEAST
        noise = NATURES[check.quantity].noise / 4 * self._world.noise("operator", specimen)
        return float(f"{value * (1 + noise):.5g}"), Quality.GOOD
