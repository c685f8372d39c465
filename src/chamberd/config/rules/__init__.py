"""What a well-formed plan or bench can still get wrong: anything that would fail or harm later."""

from collections.abc import Iterator
from dataclasses import replace

from chamberd.config.rules import (
    climate,
    criteria,
    groups,
    guard_bands,
    instruments,
    profiles,
    proof,
    rig,
    timing,
    wiring,
)
from chamberd.config.rules.common import Caution, Setup
from chamberd.model.bench import Bench
from chamberd.model.errors import Problem
from chamberd.model.plan import Plan

__all__ = ["Caution", "Setup", "bench_rules", "plan_rules", "station_rules"]


def plan_rules(plan: Plan) -> Iterator[Problem]:
    for topic in (groups, profiles, criteria, climate, timing):
        yield from topic.in_plan(plan)
    for name in plan.all_groups:
        yield from _of_group(plan, name)


def bench_rules(bench: Bench) -> Iterator[Problem]:
    for topic in (instruments, wiring):
        yield from topic.in_bench(bench)


def station_rules(plan: Plan, bench: Bench, *, rehearsal: bool = False) -> Iterator[Problem]:
    """The plan on the station that it names."""
    setup = Setup(plan, bench, rehearsal)
    for topic in (groups, profiles, rig, climate, timing, proof, instruments, guard_bands):
        yield from topic.on_station(setup)


def _of_group(plan: Plan, name: str) -> Iterator[Problem]:
    """Yield what is wrong with one group's limits, and with its chance of an accept."""
    group, own = plan.all_groups[name], plan.of_group(name)
    found = [*criteria.of_limits(own), *proof.in_plan(own)] if not group.taken_out else []
    for problem in found:
        section, key, *_ = *problem.place.split("."), ""
        if plan.groups and section == "lot":
            problem = replace(problem, place=f"groups.{name}.{key}")
        elif plan.groups and (section != "checks" or key in group.checks):
            problem = replace(problem, cause=f"in the group {name}, {problem.cause}")
        yield problem
