"""Limits that cannot be meant, and checks that could never give a verdict."""

import math
from collections import Counter
from collections.abc import Iterator

from chamberd.config.rules.common import caution, checks_made, refuse, steps_run
from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.errors import Problem
from chamberd.model.fields import Band
from chamberd.model.plan import Plan
from chamberd.model.quantities import QUANTITIES
from chamberd.model.schedule import Stage
from chamberd.model.steps import Outline, Segment

LEAST_INSULATION = 1e3  # Ω. Nothing below it is called insulation.
MEGA_NOT_MILLI = 'A small m is milli and a capital M is mega: write it like "20 MΩ"'
_ROOM = Band(low=15, high=35)


def in_plan(plan: Plan) -> Iterator[Problem]:
    made = checks_made(plan)
    for name, check in made.items():
        yield from _limits(f"checks.{name}", check)
    for name in [name for name in plan.checks if name not in made]:
        remedy = "Name it in a step's `checks` or `watch`, or remove it"
        yield caution(f"checks.{name}", "no step makes this check", remedy)
    for name, step in steps_run(plan).items():
        if not step.segments:
            yield from _at_rest(plan, name, step)
        elif step.stress:
            yield from _under_stress(plan, name, step)
    yield from _baselines(plan)
    yield from _confirmable(plan)


def _limits(at: str, check: Check) -> Iterator[Problem]:
    for key in ("at_least", "at_most", "below"):
        limit = getattr(check, key)
        if check.path == "insulation" and limit is not None and limit < LEAST_INSULATION:
            cause = f"{units.show(limit, 'Ω')} is a short circuit, not insulation"
            yield refuse(f"{at}.{key}", cause, MEGA_NOT_MILLI)
    least = check.at_least or (-math.inf if check.quantity == "voltage" else 0)
    too_low = check.at_most is not None and check.at_most < least
    if too_low or (check.below is not None and check.below <= least):
        yield refuse(at, f"no reading can be {check.rule()}", "Check which limit is which")
    if check.relative and QUANTITIES[check.quantity].defects:
        yield refuse(at, "a count of defects has no relative change", "Use `at_most = 0`")


def _at_rest(plan: Plan, name: str, step: Outline) -> Iterator[Problem]:
    if not step.checks:
        yield refuse(f"steps.{name}.checks", "the step makes no check", "Name one, or remove it")
    if len(set(step.checks)) < len(step.checks):
        yield refuse(f"steps.{name}.checks", "a check is named twice", "Name each once")
    for each in () if step.by_person else step.checks:
        check, at = plan.checks[each], f"checks.{each}"
        if check.path in ("insulation", "withstand") and not check.voltage:
            yield refuse(f"{at}.voltage", "no test voltage is set", 'Add it, as in "100 V"')
        for key in ("ramp", "hold") if check.path == "withstand" else ():
            if not getattr(check, key):
                yield refuse(
                    f"{at}.{key}", f"a withstand test needs a {key}", 'Add it, as in "5 s"'
                )
        if check.quantity == "voltage":
            cause = f"the bias is off when {each!r} is read here"
            yield caution(f"steps.{name}.checks", cause, "Read a powered part under `watch`")


def _under_stress(plan: Plan, name: str, step: Outline) -> Iterator[Problem]:
    for segment in step.segments:
        key = f"watch_{segment.name}" if segment.name else "watch"
        for each in segment.watch:
            if why := _unwatchable(plan.checks[each], biased=segment.bias is not None):
                cause = f"{each!r} cannot be scanned under this stress: {why}"
                yield refuse(f"steps.{name}.{key}", cause, "Make it at a checkpoint instead")
    if step.until_failures and not step.watch:
        cause = "nothing is scanned under stress, so no failure would be seen in time"
        yield refuse(f"steps.{name}.until_failures", cause, "Name a check in `watch`")
    if step.checkpoint_every and not step.checkpoint_steps:
        remedy = 'List its steps, as in checkpoint = ["recover", "measure"]'
        yield refuse(f"steps.{name}.checkpoint", "a checkpoint would do nothing", remedy)


def _unwatchable(check: Check, *, biased: bool) -> str:
    if check.path is None:
        return "only a person can make it"
    if check.path == "withstand":
        return "a withstand test is a stress of its own"
    if check.quantity == "insulation_resistance":
        return "" if biased else "the bias is its source, and this step has none"
    return "the bias would stand on the meter" if biased and check.quantity != "voltage" else ""


def _baselines(plan: Plan) -> Iterator[Problem]:
    """A relative limit needs a fresh first reading, and later ones at the same conditions."""
    where: dict[str, set[str]] = {}
    stressed = False
    climate = None
    for stage in plan.stages:
        climate = stage.constant if stage.segments else climate
        for name, condition in _conditions(stage, climate):
            if stressed and name not in where and plan.checks[name].relative:
                cause = "its limit is relative, but its first reading comes after stress"
                yield refuse(f"checks.{name}", cause, "Make it before the stress too")
            where.setdefault(name, set()).add(condition)
        stressed |= stage.stress is not None
    for name, conditions in where.items():
        if plan.checks[name].relative and len(conditions) > 1:
            cause = f"readings {' and '.join(sorted(conditions))} share one first value"
            yield caution(f"checks.{name}", cause, "Give each condition a check of its own")
    if plan.duration and not any(stage.checkpoint == 0 for stage in plan.stages):
        cause = "nothing is measured before the stress, so a part that came bad fails the test"
        yield caution("sequence", cause, "Begin with a measure step")


def _conditions(stage: Stage, climate: Segment | None) -> list[tuple[str, str]]:
    """Return each check that a stage makes, with words for the conditions it is made in."""
    is_harsh = climate and climate.temperature.centre not in _ROOM
    at_rest = f"at {climate.temperature.centre:g} °C" if climate and is_harsh else "at rest"
    found = [(name, at_rest) for name in stage.readings]
    for one in stage.segments:
        where = f"in the {one.name} dwell" if one.name else f"at {one.temperature.centre:g} °C"
        found += [(name, where) for name in one.watch]
    return found


def _confirmable(plan: Plan) -> Iterator[Problem]:
    scans: Counter[str] = Counter()
    for stage in plan.stages:
        if stage.watch_every:
            count = math.ceil(min(stage.amount / stage.watch_every, 1e9))
        else:
            count = int(stage.amount) if stage.cycles else 1
        for name in stage.checks:
            scans[name] += count
    for name, count in scans.items():
        if isinstance(needed := plan.checks[name].confirm, int) and needed > count:
            cause = f"a failure needs {needed} scans in a row, and the whole test has {count}"
            yield refuse(f"checks.{name}.confirm", cause, 'Ask for fewer, or for "again"')
