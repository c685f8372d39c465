"""Starting a run, and checking that a plan and a bench still fit a run that is to be resumed."""

import sqlite3
import uuid
from collections.abc import Mapping
from importlib.metadata import version
from operator import attrgetter
from pathlib import Path
from typing import Any

from chamberd.model import events, units
from chamberd.model.bench import ROLES, Bench
from chamberd.model.checks import Check
from chamberd.model.errors import BadInput, Problem
from chamberd.model.fields import Model, unit_of
from chamberd.model.plan import Plan
from chamberd.model.records import Event, Kind, RunInfo
from chamberd.store.folder import name_of, new_run_path
from chamberd.store.reader import RunFile

_MOST_SHOWN = 8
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
    deviations = [
        events.Deviated(f"{d.key} is {d.plan}, and the method's is {d.method}", **d.model_dump())
        for d in plan.deviations
    ]
    started = events.Started(message, software=info.software, sqlite=sqlite3.sqlite_version)
    return [started, *deviations]


def require_same_plan(file: RunFile, plan: Plan) -> None:
    if changed := _plan_changes(file.info.plan, plan):
        remedy = "The plan is fixed once a run starts. Put it back, or `chamberd stop` that run"
        cause = (
            f"the plan differs from that of the unfinished run {file.info.name}: {_list(changed)}"
        )
        raise BadInput(Problem(cause, remedy))


def has_same_plan(file: RunFile, plan: Plan) -> bool:
    return not _plan_changes(file.info.plan, plan)


def require_a_new_test(finished: RunFile, plan: Plan) -> None:
    """Refuse a finished test's plan after an edit: its specimens may still be in the chamber."""
    before = finished.info.plan
    if _WHICH_TEST(before) == _WHICH_TEST(plan):
        cause = (
            f"this test of lot {plan.lot.id} has been run to its end, as {finished.info.name}, "
            f"and the plan has been edited since: {_list(_plan_changes(before, plan))}"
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
    on_record = _flat(_bench_facts(info.bench, info.station_name))
    for _, _, event in file.events(Kind.BENCH_CHANGED):
        assert isinstance(event, events.BenchChanged)
        on_record |= {key: now for key, (_, now) in event.changes.items()}
    changes = differences(on_record, _bench_facts(bench, info.station_name))
    message = f"The bench file has changed: {_list(changes)}"
    return [events.BenchChanged(message, changes=changes)] if changes else []


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, list[Any]]:
    old, new = _flat(before), _flat(after)
    return {key: [old.get(key), new.get(key)] for key in old | new if old.get(key) != new.get(key)}


def _flat(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _list(changes: Mapping[str, list[Any]]) -> str:
    shown = [f"{key} ({was!s:.40} → {now!s:.40})" for key, (was, now) in changes.items()]
    return ", ".join(shown[:_MOST_SHOWN]) + (" and more" if shown[_MOST_SHOWN:] else "")


def _plan_changes(stored: Plan, loaded: Plan) -> dict[str, list[Any]]:
    """Compare two plans, apart from what may differ while the plan file stays the same.

    A preset may have gained an input, later versions may find more deviations in the same
    procedure, and the qualifying run's file may have moved.
    """
    ignored: dict[str, Any] = {
        "inputs": loaded.inputs.keys() - stored.inputs.keys(),
        "deviations": True,
        "unconfirmed": True,
        "lot": {"qualification": {"database"}},
    }
    found = differences(*(one.model_dump(mode="json", exclude=ignored) for one in (stored, loaded)))
    # A band of the first release has no nominal value. Its run goes on at the band's centre.
    found = {key: v for key, v in found.items() if not (key.endswith(".nominal") and v[0] is None)}
    return {key: list(map(_as_written, (stored, loaded), [key] * 2, v)) for key, v in found.items()}


def _as_written(plan: Plan, key: str, value: object) -> object:
    """Give an amount its unit again."""
    *tables, last = key.split(".")
    owner: Any = plan
    for name in tables:
        owner = owner.get(name) if isinstance(owner, dict) else getattr(owner, name, None)
    if not (isinstance(value, float) and isinstance(owner, Model)):
        return value
    unit = unit_of(owner, last)
    if isinstance(owner, Check) and last in ("at_least", "at_most", "below"):
        unit = owner.unit
    return units.show(value * 3600, "s", 6) if unit == "h" else units.show(value, unit, 6)


def _bench_facts(bench: Bench, name: str) -> dict[str, Any]:
    station = bench.stations[name]
    used = {one for role in ROLES for one in station.instruments(role)}
    return bench.model_dump(mode="json", include={"stations": {name}, "instruments": used})


def _witnesses(bench: Bench, name: str) -> list[object]:
    station = bench.stations[name]
    names = [station.chamber, station.sensor, *station.instruments("supply")]
    watched = station.chamber in bench.instruments and bench.instruments[station.chamber].watch_only
    return [names, [bench.is_manual(one or "") for one in names], watched, bench.simulation is None]
