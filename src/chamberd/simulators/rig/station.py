"""One station with a lot in it, and the referee's view of that lot."""

from collections.abc import Mapping, Sequence

from chamberd.model.bench import METER_FOR, Station
from chamberd.model.plan import Plan
from chamberd.simulators.devices import Chamber, Device, Sensor, Supply
from chamberd.simulators.referee.crossings import Crossings
from chamberd.simulators.referee.exposure import AppliedExposure
from chamberd.simulators.referee.hazards import Hazards
from chamberd.simulators.rig.circuit import Circuit
from chamberd.simulators.rig.guard import Guard
from chamberd.simulators.rig.leads import Leads
from chamberd.simulators.rig.program import Program
from chamberd.simulators.rig.wiring import Wiring
from chamberd.simulators.specimens import Grade, Lot, Specimens


class LoadedStation:
    def __init__(
        self,
        name: str,
        station: Station,
        plan: Plan,
        grade: Grade,
        chamber: Chamber,
        supply: Supply | None,
        devices: Mapping[str, Device],
        hazards: Hazards,
    ) -> None:
        self.name, self.station, self.plan = name, station, plan
        self.chamber, self.supply, self._world = chamber, supply, chamber.world
        second = devices.get(station.sensor or "")
        self.sensors = [chamber, *([second] if isinstance(second, Sensor) else [])]
        fixture, lot = station.fixture, Lot(plan, grade, self._world.seed)
        self.specimens = Specimens(plan, lot, chamber, fixture.thermal_lag)
        self.wiring = Wiring(changed=self._rewired)
        self.miswired: set[int] = set()  # Specimens, at any time since a person last checked.
        self.slips_to_come = 0  # A fault: so many of the next entries are typed wrongly.
        self.leads = {
            kind: Leads(
                self._world,
                kind,
                path,
                list(plan.places.values()),
                devices,
                next((devices.get(n) for n in station.instruments(METER_FOR[kind])), None),
                self.wiring,
            )
            for kind, path in fixture.paths.items()
        }
        self.circuit = Circuit(plan, self.specimens, supply, self.leads, self.wiring, self.witness)
        named = {name: devices.get(name) for name in station.further_supplies}
        self.further = {name: one for name, one in named.items() if isinstance(one, Supply)}
        self.circuit.further = list(self.further.values())
        self._join_buses(lot.ids)
        self.guard = Guard(self._world, name, plan, self.circuit, hazards)
        self.program = Program(plan, fixture, self.specimens)

        self.crossings = Crossings(plan, lot, fixture)
        self.exposure = AppliedExposure(plan, chamber)
        self.wet_spells: list[list[float]] = []  # The start and the end of each.
        self.readings: list[tuple[float, str, str, float]] = []  # Until the referee files them.

        self.specimens.bias = lambda: self.circuit.bias
        wired = [
            d for leads in self.leads.values() for d in (leads.meter, *leads.switches.values())
        ]
        for device in dict.fromkeys([supply, *self.circuit.further, *wired]):
            if device:
                device.watchers.append(self.guard.review)
        self._world.processes += [self.specimens, self, self.program]

    def amend(self, plan: Plan) -> None:
        """Follow an amended plan. Its new specimens are not there until they are loaded."""
        self.plan = self.program.plan = plan
        self.guard.follow_plan(plan)
        self.exposure.follow_plan(plan)
        self.crossings.foresee(plan)

    def load(self, names: Sequence[str]) -> None:
        lot = self.specimens.lot
        loaded = {lot.ids[place] for share in lot.shares for place in share.places}
        if new := [name for name in names if name not in loaded]:
            lot.load(self.plan, new, self.specimens.wear.total)
        for name in new:
            for leads in self.leads.values():
                leads.wire(lot.ids.index(name), self.plan.places[name])
        self._join_buses(new)
        self.specimens.changed()
        self.crossings.foresee(self.plan)

    def _join_buses(self, names: Sequence[str]) -> None:
        plan, place = self.plan, {name: n for n, name in enumerate(self.plan.lot.specimens)}
        for name in names:
            group = plan.all_groups[plan.group_of[name]]
            if group.supply or not group.takes_bias:
                supply = self.further.get(group.supply or "") if group.takes_bias else None
                self.circuit.fed_by[place[name]] = supply

    def witness(self, specimen: int, quantity: str, value: float) -> None:
        self.readings.append((self._world.now, self.plan.lot.specimens[specimen], quantity, value))

    def _rewired(self) -> None:
        self.miswired.update(*(leads.miswired() for leads in self.leads.values()))
        self.specimens.unbiased = self.circuit.unbiased()
        self.guard.review()

    def stride(self) -> float:
        return 600.0  # The specimens' own stride is shorter whenever anything is changing.

    def evolve(self, seconds: float) -> None:
        now = self._world.now
        self.crossings.follow(self.specimens.wear.total, now, seconds)
        further = (self.further[name] for name in self.plan.further_biases)
        bias = self.circuit.bias if all(map(self.circuit.bias_from, further)) else 0.0
        self.exposure.follow(bias, self.specimens.unbiased, seconds)
        self.guard.follow()
        if self.specimens.wet:
            if not self.wet_spells or self.wet_spells[-1][1] < now - seconds - 1e-3:
                self.wet_spells.append([now, now])
            self.wet_spells[-1][1] = now
