"""Starting a run, and checking that a plan and a bench still fit a run that is to be resumed."""

import sqlite3
import uuid
from importlib.metadata import version
from operator import attrgetter
from pathlib import Path
from typing import Any

from chamberd.config.amendment import changes_from
from chamberd.config.differences import differences, flat, listed
from chamberd.model import events
from chamberd.model.bench import ROLES, Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.model.records import Event, Kind, RunInfo
from chamberd.store.folder import name_of, new_run_path
from chamberd.store.reader import RunFile

_WHICH_TEST = attrgetter("name", "lot.id", "lot.specimens")


def new_run(bench: Bench, plan: Plan, now: float) -> tuple[Path, RunInfo]:
    assert plan.station is not None
    if plan.lot.replaces:
        remedy = "List the parts that are loaded, or give this plan to `chamberd amend`"
        raise BadInput(Problem("a new run has nothing to replace", remedy, place="lot.replace"))
    path = new_run_path(bench.data_dir, plan.name, now)
    software = version("chamberd")
    return path, RunInfo(name_of(path), str(uuid.uuid4()), now, software, plan, bench, plan.station)


def opening_events(info: RunInfo) -> list[Event]:
    plan = info.plan
    simulated = " on a simulated bench" if info.simulated else ""
    message = (
        f"Started {plan.name}{simulated}: {len(plan.lot.specimens)} specimens of lot {plan.lot.id}"
    )
    started = events.Started(message, software=info.software, sqlite=sqlite3.sqlite_version)
    return [started, *map(events.deviated, plan.deviations)]


def require_same_plan(file: RunFile, plan: Plan) -> None:
    if changed := _changes(file, plan):
        remedy = "Put it back, give it to `chamberd amend`, or `chamberd stop` that run"
        cause = f"the plan differs from that of the unfinished run {file.info.name}: {changed}"
        raise BadInput(Problem(cause, remedy))


def has_same_plan(file: RunFile, plan: Plan) -> bool:
    return not _changes(file, plan)


def require_a_new_test(finished: RunFile, plan: Plan) -> None:
    """Refuse a finished test's plan after an edit: its specimens may still be in the chamber."""
    if _WHICH_TEST(plan) in map(_WHICH_TEST, (finished.info.plan, finished.plan)):
        cause = (
            f"this test of lot {plan.lot.id} has been run to its end, as {finished.info.name}, "
            f"and the plan has been edited since: {_changes(finished, plan)}"
        )
        raise BadInput(Problem(cause, "Add --again to start it anew, or give a new lot its own id"))


def bench_changes(file: RunFile, bench: Bench) -> list[Event]:
    """Wiring and addresses may change, on record. What vouches for the exposure may not."""
    info, station = file.info, bench.stations.get(file.info.station_name)
    if bench.name != info.bench.name:
        cause = f"{info.name} is a run of the bench {info.bench.name!r}, not of {bench.name!r}"
        raise BadInput(Problem(cause, "Give each bench its own data_dir, and keep its name"))
    if station is None or _witnesses(info.bench, info.station_name) != _witnesses(
        bench, info.station_name
    ):
        cause = (
            f"the bench no longer has the station {info.station_name!r} as {info.name} began on it"
        )
        remedy = "Its chamber, sensor and supply must keep their names, and how they are worked"
        raise BadInput(Problem(cause, remedy))
    on_record = flat(_bench_facts(info.bench, info.station_name))
    for _, _, event in file.events(Kind.BENCH_CHANGED):
        assert isinstance(event, events.BenchChanged)
        on_record |= {key: now for key, (_, now) in event.changes.items()}
    changes = differences(on_record, _bench_facts(bench, info.station_name))
    message = f"The bench file has changed: {listed(changes)}"
    return [events.BenchChanged(message, changes=changes)] if changes else []


def _changes(file: RunFile, plan: Plan) -> str:
    """Say how a plan differs from the one that a run follows, its amendments included."""
    found = changes_from(file.plan, plan)
    return listed({change.key: list(change.words) for change in found})


def _bench_facts(bench: Bench, name: str) -> dict[str, Any]:
    station = bench.stations[name]
    used = {one for role in ROLES for one in station.instruments(role)}
    return bench.model_dump(mode="json", include={"stations": {name}, "instruments": used})


def _witnesses(bench: Bench, name: str) -> list[object]:
    station = bench.stations[name]
    names = [station.chamber, station.sensor, *station.instruments("supply")]
    watched = station.chamber in bench.instruments and bench.instruments[station.chamber].watch_only
    return [names, [bench.is_manual(one or "") for one in names], watched, bench.simulation is None]
