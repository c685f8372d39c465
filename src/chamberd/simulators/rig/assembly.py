"""Builds a bench file's instruments, and wires each to every station that uses it."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from chamberd.model.bench import METER_FOR, Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.model.fixture import Contact
from chamberd.model.plan import Plan
from chamberd.model.quantities import PathName
from chamberd.simulators.devices import (
    Chamber,
    Device,
    Electrometer,
    LcrMeter,
    Multimeter,
    Sensor,
    ShockChamber,
    Supply,
    WithstandTester,
)
from chamberd.simulators.referee.hazards import Hazards
from chamberd.simulators.rig.habits import put_to_use
from chamberd.simulators.rig.station import LoadedStation
from chamberd.simulators.specimens import Grade
from chamberd.simulators.wires import Wire, device_for
from chamberd.simulators.wires.catalogue import choose_model
from chamberd.simulators.world import World

_RESERVE, _FASTEST_CHAMBER = 1.3, 20 / 60  # A factor, and K/s.


class Rig:
    """`devices` holds the instruments with a wire. A manual one belongs to its station."""

    def __init__(self, bench: Bench, plans: Sequence[Plan], grade: Grade, seed: int) -> None:
        self.bench, self.world = bench, World(seed)
        self.hazards = Hazards(self.world)
        self.folder = Path()  # The one that holds the folders of runs.
        self.standalone = False  # Whether the daemon is another process.
        self.devices: dict[str, Device] = {
            name: device_for(instrument, self.world, name)
            for name, instrument in bench.instruments.items()
            if not bench.is_manual(name)
        }
        self.wires: dict[str, Wire] = {}  # Filled in once the devices are being served.
        self.stations: dict[str, LoadedStation] = {}
        for plan in plans:
            self._load(plan, grade)
        for name, device in self.devices.items():
            self._wire(name, device)

    def _load(self, plan: Plan, grade: Grade) -> None:
        name = plan.station or next(iter(self.bench.stations))
        if name not in self.bench.stations or name in self.stations:
            cause = f"station {name!r} is not on the bench, or has a plan already"
            raise BadInput(Problem(cause, "Give each plan a station of its own", place="station"))
        station = self.bench.stations[name]
        plan = plan.model_copy(update={"station": name})
        chamber = self._chamber(station.chamber, plan)
        put_to_use(chamber)
        chamber.slew = max(chamber.slew, _RESERVE * _fastest_ramp(plan))
        if isinstance(sensor := self.devices.get(station.sensor or ""), Sensor):
            sensor.inside = chamber
        supply = self.devices.get(station.supply or "")
        if station.supply and not isinstance(supply, Supply):
            supply = Supply(self.world, f"{name} supply")
        biases = [plan.biases(station.supply, segment) for segment in plan.segments]
        for each in station.instruments("supply"):
            if isinstance(device := self.devices.get(each), Supply):
                volts = max((bands[each].aim for bands in biases if each in bands), default=0.0)
                choose_model(self.bench.instruments[each], device, volts)
        loaded = self.stations[name] = LoadedStation(
            name,
            station,
            plan,
            grade,
            chamber,
            supply if isinstance(supply, Supply) else None,
            self.devices,
            self.hazards,
        )
        wired = station.chamber in self.devices
        loaded.guard.controls_heat = (
            wired and not self.bench.instruments[station.chamber].watch_only
        )
        if loaded.supply:
            loaded.supply.load = loaded.circuit.supply_load
        for further in loaded.circuit.further:
            further.load = partial(loaded.circuit.further_load, further)

    def _chamber(self, name: str, plan: Plan) -> Chamber:
        """Return the chamber. For a manual or read-only one, build the kind the plan needs."""
        if isinstance(chamber := self.devices.get(name), Chamber):
            return chamber
        chamber = (ShockChamber if _wants_a_basket(plan) else Chamber)(self.world, name)
        chamber.pressurised = True  # `check` has refused a climate that it could not hold.
        if name in self.devices:
            self.devices[name] = chamber
        return chamber

    def _wire(self, name: str, device: Device) -> None:
        if isinstance(device, Electrometer) and (users := self._users(name, "insulation")):
            device.load = lambda: sum(s.circuit.source_load("insulation") for s in users)
            device.inflow = lambda: sum(s.circuit.ammeter_current() for s in users)
        elif isinstance(device, Supply) and (users := self._users(name, "insulation")):
            # A source-measure unit reads what it sources.
            device.load = lambda: sum(
                s.circuit.selected_conductance() for s in users if s.leads["insulation"].engaged
            )
        elif isinstance(device, WithstandTester) and (users := self._users(name, "withstand")):
            device.load = lambda: sum(s.circuit.source_load("withstand") for s in users)
            device.strength = lambda: min(s.circuit.strength() for s in users)
        elif isinstance(device, LcrMeter) and (users := self._users(name, "capacitance")):
            device.part = lambda hertz: _in_parallel([s.circuit.admittance(hertz) for s in users])
        elif isinstance(device, Multimeter) and (users := self._users(name, "continuity")):
            device.ohms_at = lambda channel: _ohms(users, Contact(name, channel))
            device.volts_at = lambda channel: _volts(users, Contact(name, channel))

    def _users(self, meter: str, path: PathName) -> list[LoadedStation]:
        return [
            loaded
            for loaded in self.stations.values()
            if path in loaded.leads and meter in loaded.station.instruments(METER_FOR[path])
        ]


def _fastest_ramp(plan: Plan) -> float:
    """Return the K/s of a profile's steepest ramp. A lab would choose a chamber that can do it."""
    legs = (leg for stage in plan.stages if stage.course for leg in stage.course.legs)
    rates = (abs(x.segment.temperature.aim - x.before.temperature.aim) / x.seconds for x in legs)
    return min(max(rates, default=0.0), _FASTEST_CHAMBER)


def _wants_a_basket(plan: Plan) -> bool:
    humid = any(stage.stress and stage.has_humidity for stage in plan.stages)
    return not humid and any(stage.cycles and not stage.timed for stage in plan.stages)


def _in_parallel(parts: list[tuple[float, float]]) -> tuple[float, float]:
    return sum(farads for farads, _ in parts), sum(siemens for _, siemens in parts)


def _ohms(users: list[LoadedStation], contact: Contact) -> float:
    for loaded in users:
        if parts := loaded.leads["continuity"].scanned(contact):
            for part in parts:
                loaded.guard.ohmmeter_touches(part)
            return loaded.circuit.resistance(parts)
    return math.inf


def _volts(users: list[LoadedStation], contact: Contact) -> float:
    for loaded in users:
        if parts := loaded.leads["continuity"].scanned(contact):
            return loaded.circuit.voltage(parts)
    return 0.0
