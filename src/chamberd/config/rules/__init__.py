"""What a well-formed plan or bench can still get wrong: anything that would fail or harm later."""

from collections.abc import Iterator

from chamberd.config.rules import climate, criteria, instruments, proof, rig, timing, wiring
from chamberd.config.rules.common import Caution, Setup
from chamberd.model.bench import Bench
from chamberd.model.errors import Problem
from chamberd.model.plan import Plan

__all__ = ["Caution", "Setup", "bench_rules", "plan_rules", "station_rules"]


def plan_rules(plan: Plan) -> Iterator[Problem]:
    for topic in (criteria, climate, timing, proof):
        yield from topic.in_plan(plan)


def bench_rules(bench: Bench) -> Iterator[Problem]:
    for topic in (instruments, wiring):
        yield from topic.in_bench(bench)


def station_rules(plan: Plan, bench: Bench, *, rehearsal: bool = False) -> Iterator[Problem]:
    """The plan on the station that it names."""
    setup = Setup(plan, bench, rehearsal)
    for topic in (rig, climate, timing, proof, instruments):
        yield from topic.on_station(setup)
