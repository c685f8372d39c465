"""Conditions that no air can have, or that the station's chamber cannot hold."""

from collections.abc import Iterator

from chamberd.config.rules.common import Setup, caution, refuse, steps_run
from chamberd.model import psychrometry
from chamberd.model.errors import Problem
from chamberd.model.fields import Band
from chamberd.model.plan import Plan
from chamberd.model.steps import Condition, Cycle, Recover, Step, Stress

ATMOSPHERE = 101_325.0  # Pa
ABSOLUTE_ZERO = -psychrometry.ZERO_CELSIUS
WETTEST = 98.0  # %RH. Above it, the dew point is within half a kelvin of the air.


def in_plan(plan: Plan) -> Iterator[Problem]:
    for name, step in steps_run(plan).items():
        at = f"steps.{name}"
        for key, band in _temperatures(step).items():
            if band.low <= ABSOLUTE_ZERO or band.low >= band.high:
                cause = f"no chamber can hold {band.low:g} to {band.high:g} °C"
                yield refuse(f"{at}.{key}", cause, "Check the value and its tolerance")
        if isinstance(step, Cycle) and step.cold.high >= step.hot.low:
            yield refuse(f"{at}.cold", "this is not below `hot`", "Check both, and their signs")
        if isinstance(step, Stress) and step.bias and step.bias.centre <= 0:
            remedy = "Give its size, and reverse the leads for a negative one"
            yield refuse(f"{at}.bias", "the bias is not above 0 V", remedy)
        if isinstance(step, Condition | Recover | Stress) and step.humidity:
            yield from _humidity(f"{at}.humidity", step.temperature.centre, step.humidity.centre)


def on_station(setup: Setup) -> Iterator[Problem]:
    chamber, called = setup.chamber, setup.station.chamber
    for name, step in steps_run(setup.plan).items():
        for key, band in _temperatures(step).items():
            lowest, highest = chamber.min_temperature, chamber.max_temperature
            under = lowest is not None and band.centre < lowest
            if under or (highest is not None and band.centre > highest):
                end, limit = ("min", lowest) if under else ("max", highest)
                cause = f"{band.centre:g} °C is past the {end}_temperature of {called!r}"
                remedy = f"Stay within {limit:g} °C, or use another chamber"
                yield refuse(f"steps.{name}.{key}", cause, remedy)
        if isinstance(step, Condition | Recover | Stress) and step.humidity:
            yield from _steam(setup, name, step.temperature.centre, step.humidity.centre)
        if isinstance(step, Stress) and step.humidity and not setup.able(called).humid:
            remedy = "Use a climatic chamber, or take the humidity out of the plan"
            yield refuse(f"steps.{name}.humidity", f"{called!r} controls no humidity", remedy)


def _temperatures(step: Step) -> dict[str, Band]:
    return {key: getattr(step, key) for key in ("temperature", "cold", "hot") if hasattr(step, key)}


def _humidity(at: str, celsius: float, percent: float) -> Iterator[Problem]:
    if not 0 < percent <= WETTEST:
        remedy = f"Stay above 0 and at or under {WETTEST:g} %RH, so that the specimens stay dry"
        yield refuse(at, f"{percent:g} %RH cannot be held", remedy)
    elif percent < 1:
        yield caution(at, f"{percent:g} %RH is bone dry", f"Is {percent * 100:g} %RH meant?")
    if celsius <= 0:
        yield refuse(at, f"moisture freezes at {celsius:g} °C", "Leave the humidity out")


def _steam(setup: Setup, name: str, celsius: float, percent: float) -> Iterator[Problem]:
    pascal = psychrometry.saturation_pressure(celsius) * min(percent, 100) / 100
    called = setup.station.chamber
    if pascal <= ATMOSPHERE:
        return
    if not setup.chamber.pressurised:
        cause = (
            f"{celsius:g} °C at {percent:g} %RH is {pascal / 1e3:.0f} kPa of steam, "
            f"and {called!r} is not pressurised"
        )
        remedy = (
            "Use a HAST chamber and give it `pressurised = true`, "
            'or lower the temperature: temperature = "85 °C" is usual'
        )
        yield refuse(f"steps.{name}.temperature", cause, remedy)
    elif not setup.chamber.watch_only and not setup.bench.is_manual(called):
        cause = "no driver can vent a pressure vessel"
        remedy = "Set `watch_only = true`, and run the chamber from its own program"
        yield refuse(f"instruments.{called}.watch_only", cause, remedy)
