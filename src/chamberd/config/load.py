"""Bench and plan files → checked objects. A refusal lists every problem of both files at once."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

from chamberd.config import bench_file, plan_file
from chamberd.config.findings import Findings, refusal
from chamberd.config.places import with_places
from chamberd.config.rules import Caution, Setup, bench_rules, plan_rules, station_rules
from chamberd.config.unmeasured import unmeasured_conditions
from chamberd.model.bench import Bench
from chamberd.model.errors import Problem
from chamberd.model.plan import Plan
from chamberd.model.text import suggest
from chamberd.store.placement import misplaced

T = TypeVar("T")


def load_bench(path: Path | str) -> Bench:
    findings = Findings(Path(path))
    if (bench := _bench(findings)) is None or findings.problems:
        raise refusal(findings)
    return bench


def load_plan(path: Path | str) -> Plan:
    findings = Findings(Path(path))
    if (plan := _plan(findings)) is None or findings.problems:
        raise refusal(findings)
    return plan


def load_pair(
    plan_path: Path | str,
    bench_path: Path | str | Bench,
    *,
    revision: int | None = None,
    rehearsal: bool = False,
) -> tuple[Plan, Bench]:
    """Load both, check them against each other, and fill in the plan's station.

    `revision` names an earlier revision of the plan's preset, for a run that began under it.
    With `rehearsal`, simulators will stand in for the bench. A daemon gives the bench that it has.
    """
    in_plan = Findings(Path(plan_path))
    in_bench = Findings(Path(bench_path.name if isinstance(bench_path, Bench) else bench_path))
    plan = _plan(in_plan, revision)
    bench = bench_path if isinstance(bench_path, Bench) else _bench(in_bench)
    if plan and bench and (station := _station(plan, bench, in_plan, in_bench)):
        plan = with_places(plan.with_changes(station=station), bench.stations[station], in_plan)
        unmeasured = tuple(unmeasured_conditions(Setup(plan, bench)))
        plan = plan.model_copy(update={"deviations": (*plan.deviations, *unmeasured)})
        found = _refusing(station_rules(plan, bench, rehearsal=rehearsal))
        for findings in (in_plan, in_bench):
            findings.extend(p for p in found if file_of(p.place, in_plan, in_bench) is findings)
    if not plan or not bench or in_plan.problems or in_bench.problems:
        raise refusal(in_plan, in_bench)
    return plan, bench


def cautions(plan: Plan, bench: Bench) -> list[Problem]:
    """What a careful engineer would query in a pair from `load_pair`, but might well accept."""
    found = [*plan_rules(plan), *bench_rules(bench), *station_rules(plan, bench)]
    queries: list[Problem] = [one for one in dict.fromkeys(found) if isinstance(one, Caution)]
    return [*queries, *filter(None, [misplaced(bench.data_dir)])]


def file_of(place: str, plan: T, bench: T) -> T:
    """Whichever of the two holds the key that a rule names."""
    return bench if place.startswith(("stations.", "instruments.", "feeds.", "data_dir")) else plan


def _plan(findings: Findings, revision: int | None = None) -> Plan | None:
    if plan := plan_file.read(findings, revision):
        findings.extend(_refusing(plan_rules(plan)))
    return plan


def _bench(findings: Findings) -> Bench | None:
    if bench := bench_file.read(findings):
        findings.extend(_refusing(bench_rules(bench)))
    return bench


def _station(plan: Plan, bench: Bench, in_plan: Findings, in_bench: Findings) -> str | None:
    if plan.station in bench.stations:
        return plan.station
    if plan.station is None and len(bench.stations) == 1:
        return next(iter(bench.stations))
    if plan.station is None:
        remedy = f"Set `station` to one of {', '.join(bench.stations)}"
        in_plan.add("station", "the bench has several stations", remedy)
    elif not in_bench.doubts(f"stations.{plan.station}"):
        remedy = suggest(plan.station, bench.stations)
        in_plan.add("station", f"the bench has no station {plan.station!r}", remedy)
    return None


def _refusing(problems: Iterable[Problem]) -> list[Problem]:
    return [problem for problem in problems if not isinstance(problem, Caution)]
