"""Each kind of fault: what it can strike, and what holds for as long as it lasts."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from chamberd.simulators.devices import Chamber, Device, Sensor, Source, Supply
from chamberd.simulators.rig.assembly import Rig
from chamberd.simulators.rig.leads import Leads
from chamberd.simulators.rig.station import LoadedStation
from chamberd.simulators.wires import LinkFault, Wire

MINUTE, HOUR = 60.0, 3600.0


@dataclass(frozen=True)
class FaultKind:
    lasts: float  # Seconds, unless the script says otherwise.
    targets: Callable[[Rig], Mapping[str, Any]]  # By name. The first is the default.
    effect: Callable[[Any], AbstractContextManager[object]]  # On a target; on its wire, if `link`.
    link: LinkFault | None = None
    pc: Literal["on", "asleep", "down"] = "on"
    silences: bool = False  # A driver waits out its timeout, in real time.


def _everything(rig: Rig) -> dict[str, Rig]:
    return {"": rig}


def _chambers(rig: Rig) -> dict[str, Chamber]:
    return {name: loaded.chamber for name, loaded in rig.stations.items()}


def _supplied(rig: Rig) -> dict[str, LoadedStation]:
    return {name: loaded for name, loaded in rig.stations.items() if loaded.supply}


def _cables(rig: Rig) -> dict[str, Leads]:
    several = len(rig.stations) > 1
    return {
        f"{name}.{path}" if several else path: leads
        for name, loaded in rig.stations.items()
        for path, leads in loaded.leads.items()
    }


def _instruments(rig: Rig) -> dict[str, Device]:
    """Chambers come first, since they are asked at every poll."""
    return dict(sorted(rig.devices.items(), key=lambda item: not isinstance(item[1], Chamber)))


def _thermometers(rig: Rig) -> dict[str, Device]:
    return {name: each for name, each in _instruments(rig).items() if isinstance(each, Sensor)}


@contextmanager
def _raised(flag: str, holder: object) -> Iterator[None]:
    def put(value: bool) -> None:
        setattr(holder, flag, value)
        if isinstance(holder, Device):
            holder.changed()

    put(True)
    yield
    put(False)


@contextmanager
def _on_link(fault: LinkFault, wire: Wire) -> Iterator[None]:
    wire.begin(fault)
    yield
    wire.end(fault)


@contextmanager
def _nothing(_: object) -> Iterator[None]:
    yield


@contextmanager
def _power_cut(rig: Rig) -> Iterator[None]:
    with ExitStack() as mains:
        for loaded in rig.stations.values():
            if loaded.supply and loaded.supply not in rig.devices.values():
                loaded.supply.reset()  # A manual one has no wire to do it.
        for wire in sorted(rig.wires.values(), key=lambda w: not isinstance(w.device, Source)):
            mains.enter_context(_on_link(LinkFault.POWER_OFF, wire))
        for loaded in rig.stations.values():
            mains.enter_context(_raised("stays_off", loaded.chamber))
        yield


@contextmanager
def _frozen_sensor(chamber: Chamber) -> Iterator[None]:
    """The controller believes it, so the real air sags."""
    chamber.frozen = chamber.temperature(), chamber.humidity()
    with _raised("out_of_water", chamber):
        yield
        chamber.frozen = None


@contextmanager
def _stuck_heater(chamber: Chamber) -> Iterator[None]:
    with _raised("heater_stuck", chamber):
        yield
        chamber.alarm = None


@contextmanager
def _alarm(chamber: Chamber) -> Iterator[None]:
    chamber.trip("compressor")
    yield
    chamber.alarm = None


@contextmanager
def _supply_trip(loaded: LoadedStation) -> Iterator[None]:
    """The trip outlasts its cause: it stands until it is cleared."""
    assert isinstance(loaded.supply, Supply)
    loaded.supply.trip = "over-voltage"
    loaded.supply.changed()
    yield


def _shorted_bus(loaded: LoadedStation) -> AbstractContextManager[None]:
    return _raised("bus_shorted", loaded.circuit)


def _link(fault: LinkFault, lasts: float, *, silences: bool = True) -> FaultKind:
    targets = _thermometers if fault is LinkFault.FAHRENHEIT else _instruments
    return FaultKind(lasts, targets, partial(_on_link, fault), link=fault, silences=silences)


CLOCK_STEP, CRASH = "clock-step", "crash"

# A link fault that lasts no time strikes once, at its next chance.
KINDS = {
    "power-cut": FaultKind(2 * HOUR, _everything, _power_cut, pc="down"),
    CRASH: FaultKind(0.0, _everything, _nothing, pc="down"),
    "pc-sleep": FaultKind(HOUR, _everything, _nothing, pc="asleep"),
    CLOCK_STEP: FaultKind(HOUR, _everything, _nothing),  # Its length is the step.
    "dry-humidifier": FaultKind(3 * HOUR, _chambers, partial(_raised, "out_of_water")),
    "door-open": FaultKind(20 * MINUTE, _chambers, partial(_raised, "door_open")),
    "frozen-sensor": FaultKind(3 * HOUR, _chambers, _frozen_sensor),
    "over-temperature": FaultKind(2 * HOUR, _chambers, _stuck_heater),
    "chamber-alarm": FaultKind(2 * HOUR, _chambers, _alarm),
    "chamber-stays-off": FaultKind(HOUR, _chambers, partial(_raised, "stays_off")),
    "supply-trip": FaultKind(0.0, _supplied, _supply_trip),
    "shorted-bias": FaultKind(HOUR, _supplied, _shorted_bus),
    "cable-off": FaultKind(240 * HOUR, _cables, partial(_raised, "cut")),
    "late-reply": _link(LinkFault.LATE_REPLY, 0.0),
    "power-off": _link(LinkFault.POWER_OFF, HOUR),
    "deaf": _link(LinkFault.DEAF, 30 * MINUTE),
    "mute": _link(LinkFault.MUTE, 30 * MINUTE),
    "hang-up": _link(LinkFault.HANG_UP, 0.0),
    "drops-first": _link(LinkFault.DROPS_FIRST, 0.0),
    "unplugged": _link(LinkFault.UNPLUGGED, 30 * MINUTE),
    "idle-drop": _link(LinkFault.IDLE_DROP, 0.0),
    "garbled": _link(LinkFault.GARBLED, 0.0),
    "oversized": _link(LinkFault.OVERSIZED, 0.0),
    "flagged": _link(LinkFault.FLAGGED, 0.0, silences=False),
    "ignores-writes": _link(LinkFault.IGNORES_WRITES, 0.0, silences=False),
    "fahrenheit": _link(LinkFault.FAHRENHEIT, 0.0, silences=False),
    "swapped": _link(LinkFault.SWAPPED, 0.0, silences=False),
}
