"""Profiles that do not join up, that would wet the specimens, or that the station cannot run."""

from collections import Counter
from collections.abc import Iterator

from chamberd.config.rules.common import Setup, refuse
from chamberd.model.course import Leg
from chamberd.model.errors import Problem
from chamberd.model.outline import Outline
from chamberd.model.plan import Plan
from chamberd.model.psychrometry import dew_point, humidity_at
from chamberd.model.schedule import Stage
from chamberd.model.text import span

_NEARLY_WET = 96.0  # %RH at the specimens' surface. The interlock acts just above.


def in_plan(plan: Plan) -> Iterator[Problem]:
    for name in dict.fromkeys(stage.name for stage in plan.stages if stage.timed):
        step, at = plan.steps[name].outline, f"steps.{name}"
        yield from _cycles(at, step)
        if step.duty and not step.has_bias:
            yield refuse(f"{at}.duty", "there is no bias to turn on and off", "Give the step one")
        elif step.duty and min(step.duty) < 2 * plan.poll_every:
            cause = (
                f"polls {span(plan.poll_every)} apart cannot show a duty of {span(min(step.duty))}"
            )
            yield refuse(
                "poll_every", cause, f"Poll every {span(min(step.duty) / 2)} or more often"
            )
        if twice := [check for check, count in Counter(step.watch).items() if count > 1]:
            cause = f"{twice[0]!r} is scanned in several segments"
            yield refuse(f"{at}.segments", cause, "Give each a check of its own, with `like`")
    for stage, leg in _legs(plan):
        if not leg.is_ramp and leg.before.temperature.aim not in leg.segment.temperature:
            cause = f"it follows {leg.before.temperature.named:g} °C with no ramp"
            yield refuse(_place(stage, leg), cause, "Put one before it. A cycle ends as it begins")


def on_station(setup: Setup) -> Iterator[Problem]:
    lag, chamber = setup.station.fixture.thermal_lag, setup.station.chamber
    for stage, leg in _legs(setup.plan):
        if setup.able(chamber).shock and not setup.chamber.watch_only:
            cause = f"{chamber!r} moves a basket, and cannot follow a ramp"
            yield refuse(f"steps.{stage.name}", cause, 'Use do = "cycle", or a climatic chamber')
        switches = stage.duty or leg.segment.bias != leg.before.bias
        if switches and setup.bench.is_manual(setup.station.supply or ""):
            cause = f"the bias of {stage.name!r} comes and goes, which nobody can do by hand"
            yield refuse(f"{setup.at}.supply", cause, "Use a supply that has a driver")
        if not stage.dew and (behind := _wetting_lag(leg, lag)):
            cause = f"the specimens lag this rise by {behind:.1f} K, so dew would form on them"
            remedy = (
                "If the method means that, give the step `dew = true`. If not, rise more slowly"
            )
            yield refuse(_place(stage, leg), cause, remedy)


def _cycles(at: str, step: Outline) -> Iterator[Problem]:
    for number, one in enumerate(step.segments, 1):
        if one.watch and one.bias and step.duty and one.seconds <= step.duty[1]:
            cause = "the bias may be off throughout this hold, so it might never be scanned"
            yield refuse(f"{at}.segments[{number}].watch", cause, "Make it longer than `off`")
        if one.in_cycles and min(one.in_cycles) > step.amount:
            cause = f"the step has only {step.amount:g} cycles, so this would never run"
            yield refuse(f"{at}.segments[{number}].in_cycles", cause, "List a cycle that it has")


def _legs(plan: Plan) -> Iterator[tuple[Stage, Leg]]:
    """Yield each way in which one segment follows another."""
    for stage in plan.stages:
        legs = stage.course.legs if stage.course else []
        yield from (
            (stage, leg) for leg in {(id(x.before), id(x.segment)): x for x in legs}.values()
        )


def _wetting_lag(leg: Leg, lag: float) -> float | None:
    """Return the kelvins by which specimens lag a humid rise, if that is enough to wet them."""
    start, humidity = leg.before.temperature.aim, leg.segment.humidity
    rise = leg.segment.temperature.aim - start
    if not (leg.is_ramp and humidity and rise > 0):
        return None
    behind = rise * min(lag / leg.seconds, 1.0)
    surface = humidity_at(start, dew_point(start + behind, humidity.aim))
    return behind if surface >= _NEARLY_WET else None


def _place(stage: Stage, leg: Leg) -> str:
    return f"steps.{stage.name}.segments[{stage.segments.index(leg.segment) + 1}]"
