"""A bench as Sparkplug devices: each station is one, and so is each instrument that it polls."""

import time
from collections.abc import Iterator
from typing import Any, get_args

from chamberd.feeds.mqtt import payloads
from chamberd.feeds.mqtt.payloads import READING_KEYS, GroupStanding, Status, group_keys
from chamberd.feeds.mqtt.records import StationView, records
from chamberd.feeds.mqtt.sparkplug_wire import Metric
from chamberd.feeds.names import level
from chamberd.model.records import Commit
from chamberd.state.fold import RunState
from chamberd.state.tolerance import channel, source
from chamberd.store.reader import RunFile

# Each record of these kinds is the value of a text metric, as the JSON that plain MQTT carries.
_AS_JSON = (payloads.Event, payloads.Measurement, payloads.Analysis)
_JOINT = "--"
_SAID_ELSEWHERE = {"bench", "station", "simulated", "online", "time_utc", *READING_KEYS.values()}


def _plain_type(annotation: Any) -> type:
    arms = get_args(annotation) or (annotation,)
    return next((kind for kind in (int, float) if kind in arms), str)


_STATUS_TYPES = {
    name: _plain_type(field.annotation)
    for name, field in Status.model_fields.items()
    if name not in _SAID_ELSEWHERE
}
_GROUP_TYPES = {
    name: _plain_type(one.annotation) for name, one in GroupStanding.model_fields.items()
}


def instrument_device(station: str, instrument: str) -> str:
    return f"{level(station)}{_JOINT}{level(instrument)}"


def is_alive(device: str, station: str, view: StationView) -> bool:
    """Whether it is that station, or an instrument of its run that has not been lost."""
    if device == level(station):
        return True
    if not (view.state and view.live) or view.state.situation.finished:
        return False
    lost = (instrument_device(station, name) for name in view.state.situation.lost)
    return device.startswith(f"{level(station)}{_JOINT}") and device not in lost


def of_status(view: StationView) -> list[Metric]:
    status, now = view.status(), time.time()
    types = _STATUS_TYPES | group_keys([_GROUP_TYPES] * (status.groups or 0)) | {"groups": int}
    return [Metric(name, kind, getattr(status, name), now) for name, kind in types.items()]


def at_birth(station: str, view: StationView) -> dict[str, list[Metric]]:
    """The station's devices that are alive, with their values now."""
    no_records = [Metric(kind.kind_of_topic, str, None, time.time()) for kind in _AS_JSON]
    devices = {level(station): of_status(view) + no_records}
    if state := view.state:
        latest = state.progress.position.latest
        unread = dict.fromkeys(_channels_to_come(state), (state.head.elapsed, None))
        for key, (elapsed, value) in (unread | latest).items():
            instrument, quantity = source(key)
            if is_alive(device := instrument_device(station, instrument), station, view):
                read = state.head.time - (state.head.elapsed - elapsed)
                metric = Metric(READING_KEYS[quantity], float, value, read, good=value is not None)
                devices.setdefault(device, []).append(metric)
    return devices


def _channels_to_come(state: RunState) -> Iterator[str]:
    """Yield the readings that the station's instruments usually give, to announce them all."""
    station = state.info.station
    for name in filter(None, (station.chamber, station.sensor)):
        yield from (channel(name, quantity) for quantity in ("temperature", "humidity"))
    for quantity in ("bias_voltage", "bias_current") if station.supply else ():
        yield channel(station.supply or "", quantity)
    for kind, path in station.fixture.paths.items():
        quantity = {"capacitance": "capacitance", "withstand": "breakdown"}.get(kind, "resistance")
        for one in path.references:
            yield channel(f"{one.instrument}:{one.channel}", f"reference_{quantity}")


def changes(
    file: RunFile, commits: list[Commit], history: int
) -> Iterator[tuple[str, list[Metric]]]:
    """A device and its metrics, for each record. Commits up to `history` are marked as such."""
    info = file.info
    for commit, record in records(file, commits):
        old = commit.id <= history
        if isinstance(record, payloads.Readings):
            values = record.model_dump(include=set(READING_KEYS.values()), exclude_unset=True)
            metrics = [
                Metric(name, float, value, commit.time, old, good=value is not None)
                for name, value in values.items()
            ]
            yield instrument_device(info.station_name, record.instrument), metrics
        else:
            metric = Metric(record.kind_of_topic, str, record.encoded(), commit.time, old)
            yield level(info.station_name), [metric]
