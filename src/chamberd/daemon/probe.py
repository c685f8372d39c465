"""`check --probe`: compare a station's instruments with the plan, and read its references."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from chamberd.daemon.core.holds import Trouble
from chamberd.daemon.measurement import references
from chamberd.daemon.measurement.meters import METERS
from chamberd.daemon.measurement.switching import Route, Switching
from chamberd.drivers.errors import InstrumentError
from chamberd.drivers.needs import needs_of
from chamberd.drivers.probe import Probed, probe
from chamberd.drivers.rack import Rack
from chamberd.model.bench import Bench
from chamberd.model.checks import Check
from chamberd.model.clock import SystemClock
from chamberd.model.fixture import Reference
from chamberd.model.plan import Plan
from chamberd.model.quantities import ENVIRONMENT_UNITS, Observed
from chamberd.model.text import show_reading
from chamberd.store.folder import Folder, is_owned

SAFE_VOLTS = 10.0  # Somebody may have their hands in the fixture.


@dataclass(frozen=True)
class ReferenceRead:
    path: str
    channel: str
    ok: bool | None  # None if it was not read, or proves nothing yet.
    message: str


async def probe_station(plan: Plan, bench: Bench) -> tuple[list[Probed], list[ReferenceRead]]:
    """Only this station's instruments: another station's may be in the middle of a test."""
    station_name = str(plan.station)
    station = bench.stations[station_name]
    checks = {plan.checks[name].path: plan.checks[name] for s in plan.stages for name in s.checks}
    rack, found = Rack(bench, SystemClock()), list[ReferenceRead]()
    switching = Switching(bench, rack, SystemClock())
    try:
        probed = {one.instrument: one for one in await probe(rack, needs_of(plan, bench, station))}
        for name, path in station.fixture.paths.items():
            route = Route(station_name, name)
            if not (name in checks and path.references and switching.is_automatic(route)):
                continue
            if why := _why_not(bench, switching, route, probed):
                found += [_entry(route, one, None, f"not read: {why}") for one in path.references]
            else:
                found += await _read(switching, route, checks[name])
        await _put_back(rack, probed)
    finally:
        await rack.close()
    return list(probed.values()), found


def _why_not(
    bench: Bench, switching: Switching, route: Route, probed: Mapping[str, Probed]
) -> str | None:
    path, supplies = switching.path(route), bench.stations[route.station].instruments("supply")
    used = {*switching.meters(route), *path.channels, *path.connect, *supplies}
    if route.name == "withstand":
        return "it needs a dangerous voltage. A run tests it before the first specimen"
    if is_owned(bench) or _has_an_unfinished_run(bench):
        return "the bench is in use"
    if not switching.is_switched(route):
        return "a person works the switch"
    if unfit := sorted(name for name in used if name in probed and not probed[name].ok):
        return f"{unfit[0]} is not ready"
    if any(name not in probed or probed[name].state.startswith("on") for name in supplies):
        return "the bias may be on"
    return None


def _has_an_unfinished_run(bench: Bench) -> bool:
    return any(not run.finished for run in Folder(bench.data_dir).runs())


async def _read(switching: Switching, route: Route, check: Check) -> list[ReferenceRead]:
    if route.name == "insulation":
        check = check.model_copy(
            update={"voltage": min(check.peak_voltage or SAFE_VOLTS, SAFE_VOLTS)}
        )
    meter, found = METERS[route.name](switching, route, check), list[ReferenceRead]()
    try:
        async with switching.joined(route, stressed=False):
            await meter.prepare()
            for reference in meter.path.references:
                if samples := (result := await references.read(meter, [reference])).samples:
                    unit = ENVIRONMENT_UNITS[samples[0].quantity]
                    reading = show_reading(Observed(samples[0].value, samples[0].quality), unit)
                    found.append(_judged(route, reference, reading, result.wrong))
    except (InstrumentError, Trouble) as error:
        found.append(ReferenceRead(route.name, meter.meter_name, False, str(error)))
    return found


def _judged(route: Route, reference: Reference, reading: str, wrong: str | None) -> ReferenceRead:
    if not wrong:
        return _entry(route, reference, True, f"{reading}, within {reference.tolerance:g} %")
    if route.name == "capacitance":
        return _entry(route, reference, None, f"{wrong}. A run first corrects for the cables")
    return _entry(route, reference, False, f"{wrong}. Check its cables, and the bench's values")


def _entry(route: Route, reference: Reference, ok: bool | None, message: str) -> ReferenceRead:
    return ReferenceRead(route.name, f"{reference.instrument}:{reference.channel}", ok, message)


async def _put_back(rack: Rack, probed: Mapping[str, Probed]) -> None:
    for name in probed:
        for change in reversed(rack[name].lab.changes):
            with suppress(InstrumentError):
                await rack[name].put_back(change.setting)
