"""What each fault does to its target. Each is a context, and leaving it mends the fault."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeVar

from chamberd.simulators.devices import Chamber, Device, Sensor, Source, Supply
from chamberd.simulators.faults.targets import Channel, Leftover
from chamberd.simulators.rig.assembly import Rig
from chamberd.simulators.rig.habits import Spells
from chamberd.simulators.rig.leads import Leads
from chamberd.simulators.rig.station import LoadedStation
from chamberd.simulators.rig.wiring import Wiring
from chamberd.simulators.wires import LinkFault, Wire

Effect = AbstractContextManager[None]
T = TypeVar("T")

_DIP_SECONDS, _DIP_EVERY = 120.0, 1200.0
_GAIN_ERROR = 0.8
_TURNED_DOWN = {"volts": 0.5, "set_temperature": 10.0}  # A share, and K.


@contextmanager
def raised(flag: str, holder: object) -> Iterator[None]:
    """Set a fault's flag on its holder, for as long as the fault lasts."""

    def put(value: bool) -> None:
        setattr(holder, flag, value)
        if isinstance(holder, Device | Wiring):
            holder.changed()

    put(True)
    yield
    put(False)


@contextmanager
def nothing(_: object) -> Iterator[None]:
    yield


@contextmanager
def on_link(fault: LinkFault, wire: Wire) -> Iterator[None]:
    wire.begin(fault)
    yield
    wire.end(fault)


@contextmanager
def power_cut(rig: Rig) -> Iterator[None]:
    with ExitStack() as mains:
        for loaded in rig.stations.values():
            if loaded.supply and loaded.supply not in rig.devices.values():
                loaded.supply.reset()  # A manual one has no wire to do it.
        for wire in sorted(rig.wires.values(), key=lambda w: not isinstance(w.device, Source)):
            mains.enter_context(on_link(LinkFault.POWER_OFF, wire))
        for loaded in rig.stations.values():
            mains.enter_context(raised("stays_off", loaded.chamber))
        yield


@contextmanager
def leftover(target: Leftover) -> Iterator[None]:
    mend = target.rig.wires[target.instrument].leave(target.name)
    yield
    mend()


# The chamber and its sensors.


@contextmanager
def frozen(quantities: tuple[str, ...], sensor: Sensor) -> Iterator[None]:
    now = {"temperature": sensor.temperature(), "humidity": sensor.humidity()}
    sensor.frozen.update({quantity: now[quantity] for quantity in quantities})
    sensor.changed()
    yield
    for quantity in quantities:
        sensor.frozen.pop(quantity, None)
    sensor.changed()


@contextmanager
def drifting(sensor: Sensor) -> Iterator[None]:
    sensor.drifting["humidity" if sensor.has_humidity else "temperature"] = sensor.world.now
    sensor.changed()
    yield
    sensor.drifting.clear()
    sensor.changed()


@contextmanager
def short_dips(chamber: Chamber) -> Iterator[None]:
    world = chamber.world
    dips = Spells(chamber, "refilling", world.now, lambda: (_DIP_SECONDS, _DIP_EVERY))
    world.processes.append(dips)
    yield
    world.processes.remove(dips)
    chamber.refilling = False
    chamber.changed()


@contextmanager
def stuck_heater(chamber: Chamber) -> Iterator[None]:
    with raised("heater_stuck", chamber):
        yield
        chamber.alarm = None


@contextmanager
def alarm(chamber: Chamber) -> Iterator[None]:
    chamber.trip("compressor")
    yield
    chamber.alarm = None


def set_point_changed(chamber: Chamber) -> Effect:
    lowered = chamber.set_temperature - _TURNED_DOWN["set_temperature"]
    return _at_the_panel(chamber, "set_temperature", lowered)


# The bias.


@contextmanager
def supply_trip(loaded: LoadedStation) -> Iterator[None]:
    """The trip outlasts its cause: it stands until it is cleared."""
    assert isinstance(loaded.supply, Supply)
    loaded.supply.trip = "over-voltage"
    loaded.supply.changed()
    yield


def bias_turned_down(loaded: LoadedStation) -> Effect:
    assert isinstance(loaded.supply, Supply)
    return _at_the_panel(loaded.supply, "volts", loaded.supply.volts * _TURNED_DOWN["volts"])


def shorted_bus(loaded: LoadedStation) -> Effect:
    return raised("bus_shorted", loaded.wiring)


def bias_lead_off(loaded: LoadedStation) -> Effect:
    return raised("bias_lead_off", loaded.wiring)


# The way from a specimen to its reading.


def cable_off(leads: Leads) -> Effect:
    return _miswired(leads.wiring, leads.wiring.cables_off, leads.name)


@contextmanager
def lead_off(channel: Channel) -> Iterator[None]:
    with _miswired(channel.wiring, channel.wiring.leads_off, channel.contact):
        yield
    channel.wiring.noticeable.discard(channel.contact)


def is_noticeable(channel: Channel) -> bool:
    return channel.contact in channel.wiring.noticeable


def swapped_channels(channel: Channel) -> Effect:
    return _miswired(channel.wiring, channel.wiring.swapped, (channel.contact, channel.neighbour))


def stuck_open(channel: Channel) -> Effect:
    return _miswired(channel.wiring, channel.wiring.stuck_open, channel.contact)


def stuck_closed(channel: Channel) -> Effect:
    return _miswired(channel.wiring, channel.wiring.stuck_closed, channel.contact)


@contextmanager
def out_of_calibration(meter: Device) -> Iterator[None]:
    meter.gain = _GAIN_ERROR
    yield
    meter.gain = 1.0


@contextmanager
def entry_slip(loaded: LoadedStation) -> Iterator[None]:
    """The slip waits for the next entry of a number, however long that takes."""
    loaded.slips_to_come += 1
    yield


@contextmanager
def _miswired(wiring: Wiring, faults: list[T], entry: T) -> Iterator[None]:
    faults.append(entry)
    wiring.changed()
    yield
    faults.remove(entry)
    wiring.changed()


@contextmanager
def _at_the_panel(device: Device, setting: str, value: float) -> Iterator[None]:
    """Change a setting by hand. It is put back, unless somebody has set it again meanwhile."""
    before = getattr(device, setting)
    setattr(device, setting, value)
    device.changed()
    yield
    if getattr(device, setting) == value:
        setattr(device, setting, before)
        device.changed()
