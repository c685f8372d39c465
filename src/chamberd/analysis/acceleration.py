"""Acceleration models, for calculators and plans. The factor (AF) is life in use / life on test."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, NamedTuple

from chamberd.analysis.checks import require, require_positive
from chamberd.analysis.inputs import Input, complete
from chamberd.model.errors import BadInput, Problem
from chamberd.model.psychrometry import ZERO_CELSIUS, saturation_pressure

BOLTZMANN = 8.617333262e-5  # eV/K
HOTTEST_SILICON_JUNCTION = 175.0  # °C


class Working(NamedTuple):
    """An intermediate value that is shown with the AF, such as a junction temperature."""

    name: str
    unit: str
    law: Callable[[SimpleNamespace], float]


@dataclass(frozen=True)
class Model:
    """An acceleration model: its formula as text, its inputs, and the function for the AF."""

    summary: str
    formula: str
    inputs: tuple[Input, ...]
    law: Callable[[SimpleNamespace], float]
    workings: tuple[Working, ...] = ()

    def times(self, other: "Model", summary: str) -> "Model":
        """Return the model whose AF is the product of the two, with both formulas and inputs."""
        return Model(
            summary,
            f"{self.formula} · {other.formula.removeprefix('AF = ')}",
            tuple({each.name: each for each in (*self.inputs, *other.inputs)}.values()),
            lambda given: self.law(given) * other.law(given),
            self.workings + other.workings,
        )

    def assuming(self, **defaults: float) -> "Model":
        """Return this model with other defaults for some inputs."""
        inputs = (replace(i, default=defaults.get(i.name, i.default)) for i in self.inputs)
        return replace(self, inputs=tuple(inputs))


_LARGEST_CREDIBLE = 1000
# The least and the most with which these models are commonly used, and the unit.
_USUAL = {
    "test_temperature": (-65, 175, "°C"),
    "use_humidity": (20, 100, "%"),
    "activation_energy": (0.2, 1.6, "eV"),
    "test_swing": (0, 215, "K"),
    "test_peak_temperature": (0, 175, "°C"),
}


def factor(name: str, /, **inputs: float) -> float:
    """Return the AF of the model `name`. Bad inputs raise BadInput, which names each one."""
    model = model_named(name)
    given = SimpleNamespace(**complete(model.inputs, inputs))
    try:
        result = model.law(given)
    except (OverflowError, ZeroDivisionError):
        result = math.inf
    if not 1e-100 < result < 1e100:
        raise BadInput(Problem("these inputs give no usable factor", "Check them and their units"))
    return result


def cautions(factor: float, inputs: Mapping[str, float]) -> list[str]:
    """Say why an acceleration factor should not be taken on trust, if there is a reason."""
    found = [
        f"The {name.replace('_', ' ')} of {inputs[name]:g} {unit} is outside the usual range of "
        f"such models, {low:g} to {high:g} {unit}"
        for name, (low, high, unit) in _USUAL.items()
        if name in inputs and not low <= inputs[name] <= high
    ]
    huge = (
        f"An acceleration factor of {factor:.3g} is beyond about {_LARGEST_CREDIBLE:,}, so the "
        "test may excite failures that never occur in use, and miss those that do"
    )
    return [huge, *found] if factor > _LARGEST_CREDIBLE else found


def model_named(name: str) -> Model:
    if name not in MODELS:
        cause = f"there is no acceleration model {name!r}"
        raise BadInput(Problem(cause, f"Use one of {', '.join(MODELS)}", place="model"))
    return MODELS[name]


def arrhenius_slope(use_temperature: float, test_temperature: float) -> float:
    """Return ln AF per eV of activation energy, between two temperatures in °C."""
    return (1 / _kelvin(use_temperature) - 1 / _kelvin(test_temperature)) / BOLTZMANN


def junction_temperature(ambient: float, thermal_resistance: float, power: float) -> float:
    return ambient + thermal_resistance * power


def swing_exponent(acceleration_factor: float, use_swing: float, test_swing: float) -> float:
    """Return the Coffin-Manson exponent that explains a measured AF."""
    require_positive(use_swing=use_swing, test_swing=test_swing)
    require(acceleration_factor > 1, "acceleration_factor", "it must be above 1")
    require(test_swing / use_swing > 1, "test_swing", "the swing must be wider than in use")
    return math.log(acceleration_factor) / math.log(test_swing / use_swing)


def _kelvin(celsius: float) -> float:
    return celsius + ZERO_CELSIUS


def _use_and_test(name: str, unit: str, meaning: str, **limits: Any) -> tuple[Input, Input]:
    """Return a pair of inputs for one quantity: its value in use, and on test."""
    return (
        Input(f"use_{name}", unit, f"{meaning} in use", **limits),
        Input(f"test_{name}", unit, f"{meaning} on test", **limits),
    )


def _use_junction(given: SimpleNamespace) -> float:
    return junction_temperature(given.use_temperature, given.thermal_resistance, given.use_power)


def _test_junction(given: SimpleNamespace) -> float:
    return junction_temperature(given.test_temperature, given.thermal_resistance, given.test_power)


def _eyring(given: SimpleNamespace) -> float:
    use, test = _kelvin(given.use_temperature), _kelvin(given.test_temperature)
    constant, interaction = given.stress_constant, given.interaction
    return float(test / use) * math.exp(
        given.test_stress * (constant + interaction / (BOLTZMANN * test))
        - given.use_stress * (constant + interaction / (BOLTZMANN * use))
    )


def _pressure_ratio(given: SimpleNamespace) -> float:
    use = given.use_humidity * saturation_pressure(given.use_temperature)
    test = given.test_humidity * saturation_pressure(given.test_temperature)
    return float(test / use)


def _larson_miller(given: SimpleNamespace) -> float:
    cooler = _kelvin(given.use_temperature) / _kelvin(given.test_temperature)
    return math.pow(10, (1 - cooler) * (given.material_constant + math.log10(given.service_life)))


def _norris_landzberg(given: SimpleNamespace) -> float:
    cooler = 1 / _kelvin(given.use_peak_temperature) - 1 / _kelvin(given.test_peak_temperature)
    slower = given.use_cycles_a_day / given.test_cycles_a_day
    return (
        _COFFIN_MANSON.law(given)
        * math.pow(slower, given.frequency_exponent)
        * math.exp(given.peak_constant * cooler)
    )


_ANY = -math.inf
_CELSIUS = {"above": -ZERO_CELSIUS, "at_most": 2000}
_SWINGS = _use_and_test("swing", "K", "ΔT, the temperature swing", at_most=2000)
TEMPERATURES = _use_and_test("temperature", "°C", "temperature", **_CELSIUS)
_HUMIDITIES = _use_and_test("humidity", "%", "relative humidity", at_most=100)
_ACTIVATION_ENERGY = Input("activation_energy", "eV", "Ea, the activation energy", 0.7, at_most=5)

_ARRHENIUS = Model(
    "Temperature (method B)",
    "AF = exp(Ea/k · (1/Tuse − 1/Ttest))",
    (*TEMPERATURES, _ACTIVATION_ENERGY),
    lambda g: math.exp(
        g.activation_energy * arrhenius_slope(g.use_temperature, g.test_temperature)
    ),
)
_ELECTRICAL = Model(
    "Power in resistors, voltage on capacitors or current in switches (method B)",
    "AF = exp(m · (Ptest − Puse))",
    (
        *_use_and_test("stress", "", "P, the electrical stress", may_be_zero=True),
        Input("stress_constant", "", "m, for each unit of P"),
    ),
    lambda g: math.exp(g.stress_constant * (g.test_stress - g.use_stress)),
)
_INVERSE_POWER = Model(
    "Voltage",
    "AF = (Vtest/Vuse)^n",
    (
        *_use_and_test("voltage", "V", "voltage"),
        Input("voltage_exponent", "", "n, the voltage exponent"),
    ),
    lambda g: math.pow(g.test_voltage / g.use_voltage, g.voltage_exponent),
)
_POWER_DOUBLING = _INVERSE_POWER.times(
    Model(
        "",
        "2^((Ttest − Tuse)/θ)",
        (*TEMPERATURES, Input("doubling_interval", "K", "θ, the rise that halves life", 10)),
        lambda g: math.pow(2, (g.test_temperature - g.use_temperature) / g.doubling_interval),
    ),
    "Voltage and temperature, for capacitors (method C)",
)
_COFFIN_MANSON = Model(
    "Thermal cycling, in cycles of use for each cycle on test (method D)",
    "AF = (ΔTtest/ΔTuse)^m",
    (*_SWINGS, Input("swing_exponent", "", "m, the Coffin-Manson exponent")),
    lambda g: math.pow(g.test_swing / g.use_swing, g.swing_exponent),
)
# Its constants have no defaults: tin-lead's would pass unnoticed for a lead-free solder.
_NORRIS_LANDZBERG = Model(
    "Thermal cycling of solder joints, in cycles of use for each cycle on test",
    "AF = (ΔTtest/ΔTuse)^m · (fuse/ftest)^q · exp(B · (1/Tuse − 1/Ttest))",
    (
        *_SWINGS,
        *_use_and_test("cycles_a_day", "", "f, the cycles a day"),
        *_use_and_test("peak_temperature", "°C", "T, the cycle's highest temperature", **_CELSIUS),
        Input("swing_exponent", "", "m, which for tin-lead is 1.9"),
        Input("frequency_exponent", "", "q, which for tin-lead is 0.3333", may_be_zero=True),
        Input("peak_constant", "K", "B, which for tin-lead is 1414 K", may_be_zero=True),
    ),
    _norris_landzberg,
)

MODELS: Mapping[str, Model] = {
    "arrhenius": _ARRHENIUS,
    "junction": Model(
        "Temperature of a junction that heats itself (method B)",
        "AF = exp(Ea/k · (1/Tj,use − 1/Tj,test)), where Tj = T + θJA · P",
        (
            *_ARRHENIUS.inputs,
            Input("thermal_resistance", "K/W", "θJA, from junction to ambient"),
            *_use_and_test("power", "W", "P, the power dissipated", may_be_zero=True),
        ),
        lambda g: math.exp(
            g.activation_energy * arrhenius_slope(_use_junction(g), _test_junction(g))
        ),
        (
            Working("use_junction", "°C", _use_junction),
            Working("test_junction", "°C", _test_junction),
        ),
    ),
    "electrical": _ELECTRICAL,
    "arrhenius-electrical": _ARRHENIUS.times(
        _ELECTRICAL, "Temperature and electrical stress (method B)"
    ),
    "inverse-power": _INVERSE_POWER,
    "arrhenius-power": _ARRHENIUS.times(_INVERSE_POWER, "Temperature and voltage"),
    "temperature-humidity": _ARRHENIUS.times(
        Model(
            "",
            "exp(C · (1/RHuse − 1/RHtest))",
            (*_HUMIDITIES, Input("humidity_constant", "", "C, for RH in percent", 304)),
            lambda g: math.exp(g.humidity_constant * (1 / g.use_humidity - 1 / g.test_humidity)),
        ),
        "Temperature and humidity (method C)",
    ),
    "peck": _ARRHENIUS.times(
        Model(
            "",
            "(RHtest/RHuse)^n",
            (*_HUMIDITIES, Input("humidity_exponent", "", "n, the humidity exponent, often 3")),
            lambda g: math.pow(g.test_humidity / g.use_humidity, g.humidity_exponent),
        ),
        "Temperature and humidity, after Peck",
    ),
    "eyring": _ARRHENIUS.times(
        Model(
            "",
            "(Ttest/Tuse) · exp(Stest · (C + D/(k·Ttest)) − Suse · (C + D/(k·Tuse)))",
            (
                *_use_and_test("stress", "", "S, the stress ratio", may_be_zero=True),
                Input("stress_constant", "", "C, for each unit of S", above=_ANY),
                Input("interaction", "eV", "D, between stress and temperature", 0, above=_ANY),
            ),
            _eyring,
        ),
        "Temperature and a second stress that interacts with it (method C)",
    ),
    "power-doubling": _POWER_DOUBLING,
    "vapour-pressure": _POWER_DOUBLING.assuming(voltage_exponent=6).times(
        Model(
            "",
            "(ptest/puse)^q, where p is the pressure of water vapour",
            (*_HUMIDITIES, Input("pressure_exponent", "", "q, the pressure exponent", 1.1)),
            lambda g: math.pow(_pressure_ratio(g), g.pressure_exponent),
            (Working("pressure_ratio", "", _pressure_ratio),),
        ),
        "Voltage, temperature and humidity, for film and electrolytic capacitors (method C)",
    ),
    "coffin-manson": _COFFIN_MANSON,
    "norris-landzberg": _NORRIS_LANDZBERG,
    "larson-miller": Model(
        "Creep at one mechanical stress (method C)",
        "AF = tuse/ttest, where Tuse · (C + log10 tuse) = Ttest · (C + log10 ttest)",
        (
            *TEMPERATURES,
            Input("service_life", "h", "tuse, the time in service that the test stands for"),
            Input("material_constant", "", "C, for times in hours", 20),
        ),
        _larson_miller,
    ),
    "square-root": Model(
        "Drift that grows as the square root of time (method C)",
        "AF = (Dtest/Duse)²",
        _use_and_test("drift", "", "D, the drift over the same time"),
        lambda g: math.pow(g.test_drift / g.use_drift, 2),
    ),
    "black": _ARRHENIUS.times(
        Model(
            "",
            "(Jtest/Juse)^n",
            (
                *_use_and_test("current", "A", "J, the current through the same conductor"),
                Input("current_exponent", "", "n, the current exponent", 2),
            ),
            lambda g: math.pow(g.test_current / g.use_current, g.current_exponent),
        ),
        "Electromigration, after Black (method C)",
    ),
}
