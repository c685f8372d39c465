"""Instruments that cannot be reached as described, or cannot play the role they are given."""

from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

from chamberd.config.capabilities import capabilities
from chamberd.config.rules.common import Setup, caution, refuse
from chamberd.drivers import registry
from chamberd.drivers.needs import needs_of
from chamberd.model.bench import MANUAL, Bench, Instrument, Role
from chamberd.model.errors import Problem
from chamberd.model.text import suggest

_NEVER_SHARED: tuple[Role, ...] = ("chamber", "sensor", "supply")


def in_bench(bench: Bench) -> Iterator[Problem]:
    for name, instrument in bench.instruments.items():
        yield from _instrument(name, instrument)
    yield from registry.line_problems(bench.instruments)
    owners: dict[str, str] = {}
    for station_name, station in bench.stations.items():
        for role in get_args(Role):
            at = f"stations.{station_name}.{role}"
            for name in station.instruments(role):
                yield from _casting(bench, at, role, name)
                alone = role in _NEVER_SHARED and not bench.is_manual(name)
                if alone and owners.setdefault(name, station_name) != station_name:
                    cause = f"{name!r} already serves the station {owners[name]!r}"
                    yield refuse(at, cause, f"Give each station a {role} of its own")
        if station.sensor == station.chamber != MANUAL:
            cause = "a chamber is no independent check on itself"
            yield caution(f"stations.{station_name}.sensor", cause, "Name another, or none")
    for key, folder in (("data_dir", bench.data_dir), ("backup_dir", bench.backup_dir)):
        if folder and any(path.is_file() for path in (folder, *folder.parents)):
            yield refuse(key, f"a file is in the way of {folder}", "Name a folder")


def on_station(setup: Setup) -> Iterator[Problem]:
    """Ask each driver whether its settings suit the plan."""
    for name, needs in needs_of(setup.plan, setup.bench, setup.station).items():
        for one in registry.cautions(setup.bench.instruments[name], needs):
            yield (refuse if one.refuses else caution)(f"instruments.{name}", one.cause, one.remedy)


def _instrument(name: str, instrument: Instrument) -> Iterator[Problem]:
    at = f"instruments.{name}"
    for problem in registry.problems(instrument):
        # One that names a file is about the instrument's profile.
        yield problem if problem.file else replace(problem, place=f"{at}.{problem.place}")
    lowest, highest = instrument.min_temperature, instrument.max_temperature
    if lowest is not None and highest is not None and lowest >= highest:
        yield refuse(f"{at}.min_temperature", "this is not below the maximum", "Check its sign")
    done, due = instrument.calibrated, instrument.calibration_due
    if done and due and done > due:
        yield refuse(f"{at}.calibration_due", f"{due} is before `calibrated`", "Check both dates")


def _casting(bench: Bench, at: str, role: Role, name: str) -> Iterator[Problem]:
    if bench.is_manual(name):
        return
    if (instrument := bench.instruments.get(name)) is None:
        remedy = suggest(name, [*bench.instruments, MANUAL])
        yield refuse(at, f"there is no [instruments.{name}]", remedy)
        return
    roles = capabilities(instrument).roles
    if not roles or role in roles:
        return
    if role != "chamber" or "sensor" not in roles:
        cause = f"{name!r} is a {instrument.driver}, which cannot be the {role}"
        yield refuse(at, cause, f"It can be the {' or '.join(sorted(roles))}")
    elif not instrument.watch_only:
        remedy = "Set `watch_only = true`, and run the chamber from its own program"
        yield refuse(f"instruments.{name}.watch_only", "this driver can only read", remedy)
