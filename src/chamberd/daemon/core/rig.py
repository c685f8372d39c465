"""One station's instruments, and all that the parts of its run share."""

from dataclasses import dataclass

from chamberd.daemon.core.recorder import Recorder
from chamberd.daemon.simulated.operator import StandIn
from chamberd.drivers.rack import Rack
from chamberd.model.bench import Bench, Station
from chamberd.model.clock import Clock
from chamberd.model.events import Released
from chamberd.model.plan import Plan
from chamberd.model.records import Event
from chamberd.state.fold import RunState
from chamberd.state.rules.timekeeper import Timekeeper


@dataclass(frozen=True)
class Rig:
    bench: Bench  # As it is now. The run file holds it as it was at the start.
    rack: Rack
    clock: Clock
    recorder: Recorder
    stand_in: StandIn | None

    @property
    def state(self) -> RunState:
        return self.recorder.state

    @property
    def timekeeper(self) -> Timekeeper:
        return self.recorder.judge.timekeeper

    @property
    def plan(self) -> Plan:
        return self.state.plan

    @property
    def station(self) -> Station:
        return self.bench.stations[self.state.info.station_name]

    def supply_of(self, specimen: str | None) -> str | None:
        """Return the supply on whose bus a specimen hangs. The references are on the first."""
        group = self.plan.all_groups[self.plan.group_of[specimen]] if specimen else None
        if group and not group.takes_bias:
            return None
        return (group and group.supply) or self.station.supply

    def bias_voltage(self, specimen: str | None) -> float | None:
        """Return the latest reading of that supply."""
        return self.state.progress.value(self.supply_of(specimen), "bias_voltage")

    def going_on(self) -> list[Event]:
        """Return the event that ends a hold which needs no person, to record with the next step."""
        hold = self.state.situation.hold
        if hold is None or hold.needs_person:
            return []
        return [Released("The hold is over", cause=hold.cause)]
