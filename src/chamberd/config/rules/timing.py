"""Whether polls and scans fit into the dwells and windows that the plan allows them."""

from collections.abc import Iterator
from itertools import pairwise, takewhile

from chamberd.config.rules.common import Setup, caution, refuse, steps_run
from chamberd.model import timeline
from chamberd.model.errors import Problem
from chamberd.model.outline import Outline
from chamberd.model.plan import Plan
from chamberd.model.schedule import Stage
from chamberd.model.units import show

POLLS_IN_A_DWELL = 3
QUICKEST_POLL = 0.01  # Seconds.
SLOWEST_GUARD = 900.0  # Seconds. The interlocks act only at a poll.
LONGEST_TEST = 20 * 365 * 86_400.0  # Seconds.


def in_plan(plan: Plan) -> Iterator[Problem]:
    poll = plan.poll_every
    for name, step in steps_run(plan).items():
        if step.within and step.within <= step.amount:
            cause = "the window closes before the recovery is over"
            yield refuse(f"steps.{name}.within", cause, f"Allow more than {step.amount:g} h")
        dwell = min((segment.seconds for segment in step.segments), default=0.0)
        if step.cycles and poll * POLLS_IN_A_DWELL > dwell:
            cause = f"polls {show(poll, 's')} apart cannot prove a {show(dwell, 's')} dwell"
            remedy = f"Poll every {show(dwell / POLLS_IN_A_DWELL, 's')} or more often"
            yield refuse("poll_every", cause, remedy)
        elif step.transfer and poll > step.transfer:
            cause = f"polls {show(poll, 's')} apart cannot time the transfer of {name!r}"
            yield caution("poll_every", cause, f"Poll every {show(step.transfer, 's')} or less")
    if poll < QUICKEST_POLL:
        cause = f"no instrument can be polled every {show(poll, 's')}"
        yield refuse("poll_every", cause, 'Check its unit: "10 s" is usual')
    if poll > SLOWEST_GUARD:
        cause = f"a fault could go unseen for {show(poll, 's')}"
        yield caution("poll_every", cause, f"Poll every {show(SLOWEST_GUARD, 's')} or more often")
    for before, stage in pairwise(plan.stages):
        if before.stress and not (stage.segments or stage.in_climate):
            cause = "it follows a stress with no recovery, so the specimens are still hot or damp"
            remedy = (
                "If that is meant, add `in_climate = true`. If not, put a recover step before it"
            )
            yield caution(f"steps.{stage.name}", cause, remedy)
        if stage.in_climate and before.segments and not before.constant:
            cause = f"the step {before.name!r} has no one climate to read in"
            yield refuse(f"steps.{stage.name}.in_climate", cause, "Put a condition step before it")


def on_station(setup: Setup) -> Iterator[Problem]:
    plan = setup.plan
    seconds = timeline.expected_seconds(plan, setup.station, shock=setup.has_basket)
    if sum(seconds) > LONGEST_TEST:
        remedy = "Check the durations, the cycles and their units"
        yield refuse("sequence", "the test would last over 20 years", remedy)
    yield from _poll(setup)
    if (
        plan.working_hours
        and plan.basis == "cycles"
        and not setup.bench.drives(setup.station.chamber)
    ):
        cause = "cycles that chamberd does not drive cannot be made to wait for working hours"
        yield caution("working_hours", cause, "Start the program so that its readouts fall in them")
    for name, step in steps_run(plan).items():
        for segment in step.segments:
            if step.watch_every:
                key, allowed = "watch_every", step.watch_every * 3600
            else:
                key = "segments" if step.timed else "dwell"
                allowed = segment.seconds / 2 if step.timed else segment.seconds
            yield from _scan(setup, f"steps.{name}.{key}", segment.watch, allowed)
        if step.transfer:
            yield from _transfer(setup, name, step)
    for stage in plan.stages:
        if stage.within:
            yield from _window(setup, stage, stage.within * 3600, seconds)


def _scan(setup: Setup, at: str, checks: tuple[str, ...], allowed: float) -> Iterator[Problem]:
    plan, fixture = setup.plan, setup.station.fixture
    scanned = [name for name in checks if setup.unattended(plan.checks[name])]
    least = sum(timeline.least_scan_seconds(plan, fixture, one, stressed=True) for one in scanned)
    likely = sum(setup.scan_seconds(name, stressed=True) for name in scanned)
    if likely > allowed:
        cause = f"one scan takes {show(likely, 's', 3)}, and only {show(allowed, 's')} is allowed"
        remedy = "Allow longer, or shorten the check's `hold` or the path's `settle`"
        yield (refuse if least > allowed else caution)(at, cause, remedy)


def _poll(setup: Setup) -> Iterator[Problem]:
    station, every = setup.station, setup.plan.poll_every
    polled = filter(None, (station.chamber, station.sensor, *station.instruments("supply")))
    needed, slowest = max((setup.able(name).poll_seconds, name) for name in polled)
    if QUICKEST_POLL <= every < needed:
        cause = f"a poll of {slowest!r} takes {show(needed, 's', 2)}, so polls will come late"
        yield caution("poll_every", cause, "Poll less often")


def _transfer(setup: Setup, name: str, step: Outline) -> Iterator[Problem]:
    change = timeline.change_seconds(setup.plan, step, shock=setup.has_basket)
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
    """Check that the readings fit in a recovery's window.

    The instruments' time is known, so it can refuse a plan. A person's is a guess, and only warns.
    """
    plan = setup.plan
    later = (plan.stages[index] for index in range(recovery.index + 1, len(plan.stages)))
    judging = list(takewhile(lambda stage: not stage.segments, later))
    scans = [name for stage in judging if not stage.by_person for name in stage.checks]
    certain = seconds[recovery.index] + sum(
        timeline.least_scan_seconds(plan, setup.station.fixture, name)
        for name in scans
        if setup.unattended(plan.checks[name])
    )
    likely = seconds[recovery.index] + sum(seconds[stage.index] for stage in judging)
    if judging and max(certain, likely) > allowed:
        outcome, needed = (refuse, certain) if certain > allowed else (caution, likely)
        cause = f"ramp, recovery and measuring take {show(needed, 's', 3)}, so readings come late"
        remedy = "Allow longer, test fewer specimens, or shorten the checks' `hold`"
        yield outcome(f"steps.{recovery.name}.within", cause, remedy)
