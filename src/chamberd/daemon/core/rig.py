"""One station's instruments, and all that the parts of its run share."""

from dataclasses import dataclass

from chamberd.daemon.core.recorder import Recorder
from chamberd.daemon.simulated.operator import StandIn
from chamberd.drivers.rack import Rack
from chamberd.model.bench import Bench, Station
from chamberd.model.clock import Clock
from chamberd.model.plan import Plan
from chamberd.model.records import Event, Kind
from chamberd.state.fold import RunState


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
    def plan(self) -> Plan:
        return self.state.plan

    @property
    def station(self) -> Station:
        return self.bench.stations[self.state.info.station_name]

    def going_on(self) -> list[Event]:
        """A hold that needs no person ends with the run's next real step. Record this with it."""
        hold = self.state.situation.hold
        if hold is None or hold.needs_person:
            return []
        return [Event(Kind.RELEASED, "The hold is over", detail={"cause": hold.cause})]
