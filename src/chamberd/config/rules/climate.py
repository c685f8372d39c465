"""Conditions that no air can have, or that the station's chamber cannot hold."""

from collections.abc import Iterator

from chamberd.config.rules.common import Setup, caution, refuse, segments_run, steps_run
from chamberd.model import psychrometry
from chamberd.model.errors import Problem
from chamberd.model.outline import Outline, Segment
from chamberd.model.plan import Plan

ATMOSPHERE = 101_325.0  # Pa
ABSOLUTE_ZERO = -psychrometry.ZERO_CELSIUS
WETTEST = 98.0  # %RH. Above it, the dew point is within half a kelvin of the air.


def in_plan(plan: Plan) -> Iterator[Problem]:
    for name, step, segment in segments_run(plan):
        at, band = f"steps.{name}", segment.temperature
        if band.low <= ABSOLUTE_ZERO or band.low >= band.high:
            cause = f"no chamber can hold {band.low:g} to {band.high:g} °C"
            yield refuse(
                _temperature_key(name, step, segment), cause, "Check the value and its tolerance"
            )
        if segment.bias and segment.bias.aim <= 0:
            remedy = "Give its size, and reverse the leads for a negative one"
            yield refuse(f"{at}.bias", "the bias is not above 0 V", remedy)
        if segment.humidity:
            yield from _humidity(f"{at}.humidity", band.aim, segment.humidity.aim)
    for name, step in steps_run(plan).items():
        zones = {segment.name: segment.temperature for segment in step.segments}
        if (
            not step.timed
            and {"cold", "hot"} <= zones.keys()
            and zones["cold"].high >= zones["hot"].low
        ):
            remedy = "Check both, and their signs"
            yield refuse(f"steps.{name}.cold", "this is not below `hot`", remedy)


def on_station(setup: Setup) -> Iterator[Problem]:
    called = setup.station.chamber
    lowest, highest = setup.chamber.min_temperature, setup.chamber.max_temperature
    for name, step, segment in segments_run(setup.plan):
        celsius = segment.temperature.aim
        under = lowest is not None and celsius < lowest
        if under or (highest is not None and celsius > highest):
            end, limit = ("min", lowest) if under else ("max", highest)
            cause = f"{celsius:g} °C is past the {end}_temperature of {called!r}"
            remedy = f"Stay within {limit:g} °C, or use another chamber"
            yield refuse(_temperature_key(name, step, segment), cause, remedy)
        if segment.humidity:
            yield from _steam(setup, name, celsius, segment.humidity.aim)
        if step.stress and segment.humidity and not setup.able(called).humid:
            remedy = "Use a climatic chamber, or take the humidity out of the plan"
            yield refuse(f"steps.{name}.humidity", f"{called!r} controls no humidity", remedy)


def _temperature_key(name: str, step: Outline, segment: Segment) -> str:
    if step.timed:
        return f"steps.{name}.segments[{step.segments.index(segment) + 1}]"
    return f"steps.{name}.{segment.name or 'temperature'}"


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
