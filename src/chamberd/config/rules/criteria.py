"""Limits that cannot be meant, and checks that could never give a verdict."""

import math
from collections import Counter
from collections.abc import Iterator

from chamberd.config.rules.common import caution, checks_made, refuse, steps_run
from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.errors import Problem
from chamberd.model.fields import Band
from chamberd.model.outline import Outline, Segment
from chamberd.model.plan import Plan
from chamberd.model.quantities import QUANTITIES
from chamberd.model.schedule import Stage

LEAST_INSULATION = 1e3  # Ω. Nothing below it is called insulation.
MEGA_NOT_MILLI = 'A small m is milli and a capital M is mega: write it like "20 MΩ"'
_ROOM = Band(low=15, high=35)


def in_plan(plan: Plan) -> Iterator[Problem]:
    made = checks_made(plan)
    for name in [name for name in plan.checks if name not in made]:
        remedy = "Name it in a step's `checks` or `watch`, or remove it"
        yield caution(f"checks.{name}", "no step makes this check", remedy)
    for name, step in steps_run(plan).items():
        if not step.segments:
            yield from _at_rest(plan, name, step)
        elif step.stress:
            yield from _under_stress(plan, name, step)
    yield from _confirmable(plan)
    if plan.duration and not any(stage.checkpoint == 0 for stage in plan.stages):
        cause = "nothing is measured before the stress, so a part that came bad fails the test"
        yield caution("sequence", cause, "Begin with a measure step")


def of_limits(plan: Plan) -> Iterator[Problem]:
    """Yield what is wrong with the limits of a plan that has one group."""
    for name, check in checks_made(plan).items():
        yield from _limits(f"checks.{name}", check)
        yield from _occasions(plan, name, check)
    yield from _baselines(plan)


def _occasions(plan: Plan, name: str, check: Check) -> Iterator[Problem]:
    at, made = f"checks.{name}", [stage for stage in plan.stages if name in stage.checks]
    if check.judge and check.judged_from > plan.exposures[made[-1].index]:
        yield refuse(f"{at}.judged_from", "the check is not made from then on", "Lower it")
    read = [stage for stage in made if stage.readings]
    if check.mean and (not read or read[-1].index < made[-1].index):
        cause = "a mean is judged at checkpoints, and the last reading of this check is at none"
        yield refuse(f"{at}.mean", cause, "End with a measure step that makes it")
    if check.baseline is None:
        return
    if (named := plan.baseline_stage(name)) is None or named is made[-1]:
        remedy = "Name a measure step that makes it, or that step's exposure"
        yield refuse(f"{at}.baseline", "the check is not read there, and again later", remedy)
    elif again := [s for s in read if s.index > named.index and s.checkpoint == named.checkpoint]:
        cause = f"the step {again[0].name!r} reads it again before any stress"
        yield refuse(f"{at}.baseline", cause, "Name that step, or give it a check of its own")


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
    if check.mean and (check.mean.at_least or LEAST_INSULATION) < LEAST_INSULATION:
        yield refuse(f"{at}.mean.at_least", "this is a short circuit", MEGA_NOT_MILLI)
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
        key = "segments" if step.timed else f"watch_{segment.name}" if segment.name else "watch"
        for each in segment.watch:
            if why := _unwatchable(plan.checks[each], biased=segment.bias is not None):
                cause = f"{each!r} cannot be scanned under this stress: {why}"
                yield refuse(f"steps.{name}.{key}", cause, "Make it at a checkpoint instead")
    if step.until_failures and not step.watch:
        cause = "nothing is scanned under stress, so no failure would be seen in time"
        yield refuse(f"steps.{name}.until_failures", cause, "Name a check in `watch`")
    if late := [at for at in step.checkpoint_at if at > step.amount]:
        cause = f"{late[0]:g} is past the step's end, at {step.amount:g}"
        yield refuse(f"steps.{name}.checkpoint_at", cause, "Count from the start of the step")
    if (step.checkpoint_every or step.checkpoint_at) and not step.checkpoint_steps:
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
    stressed, baselines = False, {name: plan.baseline_stage(name) for name in plan.checks}
    climate = None
    for stage in plan.stages:
        climate = stage.constant if stage.segments else climate
        for name, condition in _conditions(stage, climate):
            check, named = plan.checks[name], baselines[name]
            if named and stage.index < named.index:
                continue
            if stressed and name not in where and check.has_baseline and not named:
                cause = "its limit is relative, but its first reading comes after stress"
                remedy = "Make it before the stress too, or name that reading in `baseline`"
                yield refuse(f"checks.{name}", cause, remedy)
            where.setdefault(name, set()).add(condition)
        stressed |= stage.stress is not None
    for name, conditions in where.items():
        if plan.checks[name].has_baseline and len(conditions) > 1:
            cause = f"readings {' and '.join(sorted(conditions))} share one first value"
            yield caution(
                f"checks.{name}", cause, "Name a `baseline`, or give each a check of its own"
            )


def _conditions(stage: Stage, climate: Segment | None) -> list[tuple[str, str]]:
    """Return each check that a stage makes, with words for the conditions it is made in."""
    is_harsh = climate and climate.temperature.aim not in _ROOM
    at_rest = f"at {climate.temperature.aim:g} °C" if climate and is_harsh else "at rest"
    found = [(name, at_rest) for name in stage.readings]
    for one in stage.segments:
        where = f"in the {one.name} dwell" if one.name else f"at {one.temperature.aim:g} °C"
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
