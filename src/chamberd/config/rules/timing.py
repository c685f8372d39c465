"""Whether polls and scans fit into the dwells and windows that the plan allows them."""

from collections.abc import Iterator
from itertools import pairwise, takewhile

from chamberd.config.rules.common import Setup, caution, refuse, steps_run
from chamberd.model import timeline
from chamberd.model.errors import Problem
from chamberd.model.plan import Plan
from chamberd.model.schedule import Stage
from chamberd.model.steps import Cycle, Inspect, Measure, Recover, Stress
from chamberd.model.units import show

POLLS_IN_A_DWELL = 3
SLOWEST_GUARD = 900.0  # Seconds. The interlocks act only at a poll.
LONGEST_TEST = 20 * 365 * 86_400.0  # Seconds.


def in_plan(plan: Plan) -> Iterator[Problem]:
    poll = plan.poll_every
    for name, step in steps_run(plan).items():
        if isinstance(step, Recover) and step.within and step.within <= step.duration:
            cause = "the window closes before the recovery is over"
            yield refuse(f"steps.{name}.within", cause, f"Allow more than {step.duration:g} h")
        if isinstance(step, Cycle) and poll * POLLS_IN_A_DWELL > step.dwell:
            cause = f"polls {show(poll, 's')} apart cannot prove a {show(step.dwell, 's')} dwell"
            remedy = f"Poll every {show(step.dwell / POLLS_IN_A_DWELL, 's')} or more often"
            yield refuse("poll_every", cause, remedy)
        elif isinstance(step, Cycle) and step.transfer and poll > step.transfer:
            cause = f"polls {show(poll, 's')} apart cannot time the transfer of {name!r}"
            yield caution("poll_every", cause, f"Poll every {show(step.transfer, 's')} or less")
    if poll > SLOWEST_GUARD:
        cause = f"a fault could go unseen for {show(poll, 's')}"
        yield caution("poll_every", cause, f"Poll every {show(SLOWEST_GUARD, 's')} or more often")
    for before, stage in pairwise(plan.stages):
        if isinstance(before.step, Stress | Cycle) and isinstance(stage.step, Measure | Inspect):
            cause = "it follows a stress with no recovery, so the specimens are still hot or damp"
            yield caution(f"steps.{stage.name}", cause, "Put a recover step before it")


def on_station(setup: Setup) -> Iterator[Problem]:
    plan = setup.plan
    seconds = timeline.expected_seconds(plan, setup.station, shock=setup.has_basket)
    if sum(seconds) > LONGEST_TEST:
        remedy = "Check the durations, the cycles and their units"
        yield refuse("sequence", "the test would last over 20 years", remedy)
    for name, step in steps_run(plan).items():
        if isinstance(step, Stress):
            yield from _scan(
                setup, f"steps.{name}.watch_every", step.watch, step.watch_every * 3600
            )
        elif isinstance(step, Cycle):
            for watched in (step.watch_cold, step.watch_hot):
                yield from _scan(setup, f"steps.{name}.dwell", watched, step.dwell)
            yield from _transfer(setup, name, step)
    for stage in plan.stages:
        if isinstance(stage.step, Recover) and stage.step.within:
            yield from _window(setup, stage, stage.step.within * 3600, seconds)


def _scan(setup: Setup, at: str, checks: tuple[str, ...], allowed: float) -> Iterator[Problem]:
    plan, fixture = setup.plan, setup.station.fixture
    scanned = [name for name in checks if setup.unattended(plan.checks[name])]
    needed = sum(timeline.scan_seconds(plan, fixture, name, stressed=True) for name in scanned)
    if needed > allowed:
        cause = f"one scan takes {show(needed, 's')}, and only {show(allowed, 's')} is allowed"
        yield refuse(
            at, cause, "Allow longer, or shorten the check's `hold` or the path's `settle`"
        )


def _transfer(setup: Setup, name: str, step: Cycle) -> Iterator[Problem]:
    change = timeline.change_seconds(setup.plan, step.outline, shock=setup.has_basket)
    if step.transfer and change > step.transfer:
        cause = (
            f"{setup.station.chamber!r} has no basket, so each change takes "
            f"{show(change, 's')} and goes on record as slow"
        )
        remedy = "Use a shock chamber, or raise `safety.ramp_rate`"
        yield caution(f"steps.{name}.transfer", cause, remedy)


def _window(
    setup: Setup, recovery: Stage, allowed: float, seconds: tuple[float, ...]
) -> Iterator[Problem]:
    """The instruments' time is certain. A person's is only a guess, so it refuses nothing."""
    plan = setup.plan
    later = (plan.stages[index] for index in range(recovery.index + 1, len(plan.stages)))
    judging = list(takewhile(lambda stage: isinstance(stage.step, Measure | Inspect), later))
    scans = [name for stage in judging if isinstance(stage.step, Measure) for name in stage.checks]
    certain = seconds[recovery.index] + sum(
        timeline.scan_seconds(plan, setup.station.fixture, name)
        for name in scans
        if setup.unattended(plan.checks[name])
    )
    likely = seconds[recovery.index] + sum(seconds[stage.index] for stage in judging)
    if judging and max(certain, likely) > allowed:
        outcome, needed = (refuse, certain) if certain > allowed else (caution, likely)
        cause = f"ramp, recovery and measuring take {show(needed, 's', 3)}, so readings come late"
        remedy = "Allow longer, test fewer specimens, or shorten the checks' `hold`"
        yield outcome(f"steps.{recovery.name}.within", cause, remedy)
