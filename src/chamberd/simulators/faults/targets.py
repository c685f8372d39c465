"""What each kind of fault can strike on a rig, by the name that a script gives it."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

from chamberd.model.fixture import Contact
from chamberd.simulators.devices import Chamber, Device, Electrometer, LcrMeter, Multimeter, Sensor
from chamberd.simulators.rig.assembly import Rig
from chamberd.simulators.rig.leads import Leads
from chamberd.simulators.rig.station import LoadedStation
from chamberd.simulators.rig.wiring import Wiring
from chamberd.simulators.wires.catalogue import simulator_of


class Channel(NamedTuple):
    wiring: Wiring
    contact: Contact
    neighbour: Contact  # The next specimen's, or for the last the one before.


class Leftover(NamedTuple):
    rig: Rig
    instrument: str
    name: str


def everything(rig: Rig) -> dict[str, Rig]:
    return {"": rig}


def own_process(rig: Rig) -> dict[str, Rig]:
    """The PC, if the daemon shares the bench's process and the system can limit its files."""
    return {} if rig.standalone or sys.platform == "win32" else everything(rig)


def stations(rig: Rig) -> dict[str, LoadedStation]:
    return rig.stations


def supplied_stations(rig: Rig) -> dict[str, LoadedStation]:
    return {name: loaded for name, loaded in rig.stations.items() if loaded.supply}


def chambers(rig: Rig) -> dict[str, Chamber]:
    return {name: loaded.chamber for name, loaded in rig.stations.items()}


def humid_chambers(rig: Rig) -> dict[str, Chamber]:
    return {name: chamber for name, chamber in chambers(rig).items() if chamber.has_humidity}


def sensors(rig: Rig) -> dict[str, Sensor]:
    """A chamber's own goes by its station's name, and an independent one by its own."""
    second = {each.name: each for loaded in rig.stations.values() for each in loaded.sensors[1:]}
    return {**chambers(rig), **second}


def hygrometers(rig: Rig) -> dict[str, Sensor]:
    return {name: sensor for name, sensor in sensors(rig).items() if sensor.has_humidity}


def instruments(rig: Rig) -> dict[str, Device]:
    """Chambers come first, since they are asked at every poll."""
    return dict(sorted(rig.devices.items(), key=lambda item: not isinstance(item[1], Chamber)))


def thermometers(rig: Rig) -> dict[str, Device]:
    return {name: each for name, each in instruments(rig).items() if isinstance(each, Sensor)}


def meters(rig: Rig) -> dict[str, Device]:
    used = (leads.meter for leads in paths(rig).values())
    return {m.name: m for m in used if isinstance(m, Electrometer | LcrMeter | Multimeter)}


def leftovers(rig: Rig) -> dict[str, Leftover]:
    return {
        f"{instrument}.{name}": Leftover(rig, instrument, name)
        for instrument in rig.devices
        for name in simulator_of(rig.bench.instruments[instrument].driver).leftovers()
    }


def paths(rig: Rig) -> dict[str, Leads]:
    return {name: leads for name, _, leads in _paths(rig)}


def specimen_channels(rig: Rig) -> dict[str, Channel]:
    """Named as in `insulation.S003`."""
    found = {}
    for name, loaded, leads in _paths(rig):
        wired = list(leads.channels.values())
        for n, (specimen, contact) in enumerate(leads.channels.items()):
            channel = Channel(loaded.wiring, contact, wired[n + 1 if n + 1 < len(wired) else n - 1])
            found[f"{name}.{loaded.plan.lot.specimens[specimen]}"] = channel
    return found


def channel_pairs(rig: Rig) -> dict[str, Channel]:
    found = specimen_channels(rig)
    return {name: each for name, each in found.items() if each.contact != each.neighbour}


def channels(rig: Rig) -> dict[str, Channel]:
    """The specimens', and each path's first reference, named as in `insulation.reference`."""
    return specimen_channels(rig) | {
        f"{name}.reference": Channel(loaded.wiring, reference.contact, reference.contact)
        for name, loaded, leads in _paths(rig)
        for reference in leads.path.references[:1]
    }


def relays(rig: Rig) -> dict[str, Channel]:
    """The channels, and each path's first `connect` relay, named as in `insulation.connect`."""
    return channels(rig) | {
        f"{name}.connect": Channel(loaded.wiring, contact, contact)
        for name, loaded, leads in _paths(rig)
        for contact in sorted(leads.connectors)[:1]
    }


def _paths(rig: Rig) -> Iterator[tuple[str, LoadedStation, Leads]]:
    """With several stations, a path's name begins with its station's."""
    for station, loaded in rig.stations.items():
        for path, leads in loaded.leads.items():
            yield f"{station}.{path}" if len(rig.stations) > 1 else path, loaded, leads
