"""A calculator for each acceleration model, made from the model's own list of inputs."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

from chamberd.analysis import acceleration as models
from chamberd.analysis.checks import require, require_not_negative, require_positive
from chamberd.analysis.inputs import Input, complete
from chamberd.studies.calculators import parameters, service
from chamberd.studies.calculators.calculator import Calculator, Option
from chamberd.studies.calculators.damage import over_profile
from chamberd.studies.calculators.parameters import Encoding, Worksheet
from chamberd.studies.calculators.result import Line, Result

_CONSTANTS = f"T in kelvin; k = {models.BOLTZMANN:.10g} eV/K"
_TOO_HOT = f"A silicon junction must stay under {models.HOTTEST_SILICON_JUNCTION:g} °C."
_SLOWER = "The AF is below 1: this test is milder than use. Are the two conditions swapped?"
_PROFILE = "a mission profile: a duration column, and one for each use condition that varies"


def calculator_for(name: str) -> Calculator:
    model = models.MODELS[name]
    # Creep is not linear in time: its AF holds for one service life, at one temperature.
    needs_life = any(each.name == "service_life" for each in model.inputs)

    def work(
        service_life: service.ServiceLife = None,
        duration: service.TestLength = None,
        duty: service.Duty = None,
        profile: Annotated[Path | None, parameters.file(_PROFILE, positional=False)] = None,
        sheet: Worksheet = None,
        encoding: Encoding = None,
        **written: float | None,
    ) -> Result:
        inputs = {key: value for key, value in written.items() if value is not None}
        if needs_life and service_life is not None:
            inputs["service_life"], unit = service.time_in_use(service_life, duty)
            require(unit == "h", "service_life", "this model counts hours, not cycles")
        if profile is None:
            answer, factor = _at_one_condition(name, inputs)
        else:
            answer, factor = over_profile(name, inputs, profile, sheet, encoding)
        answer.formula[:0] = [model.formula]
        answer.formula += [_CONSTANTS] if "/k" in model.formula else []
        answer.formula += ["T in kelvin"] if "test_peak_temperature" in inputs else []
        answer.results.append(Line("acceleration_factor", factor, "", "AF"))
        answer.notes += [_SLOWER] if factor < 1 else []
        answer.notes += [f"{caution}." for caution in models.cautions(factor, inputs)]
        if service_life or duration or duty:
            times = service.test_time(factor, service_life, duration, duty)
            answer.formula += times.formula
            answer.results += times.results
        return answer

    options = {each.name: _option(each) for each in model.inputs}
    summary = f"{model.summary}.\n\n{model.formula}\n\nEach input of this formula needs a value."
    calculator = replace(Calculator.of(work, **options), summary=summary)
    unfit = ("duration", "profile", "sheet", "encoding") if needs_life else ()
    return calculator.without(*unfit)


def junction(
    temperature: Annotated[float, parameters.number("Ta, the ambient temperature", "°C")],
    thermal_resistance: Annotated[float, parameters.number("θJA, from junction to ambient", "K/W")],
    power: Annotated[float, parameters.number("P, the power dissipated", "W")],
) -> Result:
    """The temperature of a junction that heats itself."""
    complete([replace(models.TEMPERATURES[0], name="temperature")], {"temperature": temperature})
    require_positive(thermal_resistance=thermal_resistance)
    require_not_negative(power=power)
    hot = models.junction_temperature(temperature, thermal_resistance, power)
    notes = [_TOO_HOT] if hot >= models.HOTTEST_SILICON_JUNCTION else []
    return Result(["Tj = Ta + θJA · P"], [Line("junction_temperature", hot, "°C", "Tj")], [], notes)


def swing_exponent(
    acceleration_factor: Annotated[
        float, parameters.number("AF, field B10 over test B10", also="--af")
    ],
    use_swing: Annotated[float, parameters.number("ΔT, the temperature swing in use", "K")],
    test_swing: Annotated[float, parameters.number("ΔT, the temperature swing on test", "K")],
) -> Result:
    """The Coffin-Manson exponent that explains a measured acceleration factor."""
    exponent = models.swing_exponent(acceleration_factor, use_swing, test_swing)
    note = "It holds only if test and field fail in the same way, with equal Weibull shapes."
    result = Line("swing_exponent", exponent, "", "m")
    return Result(["m = ln AF / ln(ΔTtest/ΔTuse)"], [result], notes=[note])


def _at_one_condition(name: str, inputs: Mapping[str, float]) -> tuple[Result, float]:
    factor = models.factor(name, **inputs)
    given = SimpleNamespace(**inputs)
    worked = {each: each.law(given) for each in models.MODELS[name].workings}
    answer = Result([], [Line(each.name, value, each.unit) for each, value in worked.items()])
    if name == "junction" and max(worked.values()) >= models.HOTTEST_SILICON_JUNCTION:
        answer.notes.append(_TOO_HOT)
    return answer, factor


def _option(each: Input) -> Option:
    """Describe a model's input. It is optional here, since a mission profile may supply it."""
    return Option(parameters.number(each.meaning, each.unit), each.default)
