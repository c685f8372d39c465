import math

import pytest
from pytest import approx

from chamberd.analysis.acceleration import MODELS, factor, swing_exponent
from chamberd.analysis.assembly import Part, assembly
from chamberd.analysis.damage import Phase, damage, life_under
from chamberd.model.errors import BadInput
from chamberd.model.psychrometry import dew_point, saturation_pressure

K = 8.617333262e-5


def pair(name, use, test):
    return {f"use_{name}": use, f"test_{name}": test}


HOT = pair("temperature", 40, 125)
ARRHENIUS = 254.143
VOLTS = pair("voltage", 100, 140)
# Each model, with inputs and the factor that its formula gives by hand.
WORKED = {
    "arrhenius": (HOT, ARRHENIUS),
    "junction": (
        pair("temperature", 30, 105) | pair("power", 0.5, 1) | {"thermal_resistance": 20},
        ARRHENIUS,
    ),
    "electrical": (pair("stress", 0.5, 1.5) | {"stress_constant": 2}, math.e**2),
    "arrhenius-electrical": (
        HOT | pair("stress", 0, 1) | {"stress_constant": 1},
        ARRHENIUS * math.e,
    ),
    "inverse-power": (VOLTS | {"voltage_exponent": 3}, 2.744),
    "arrhenius-power": (HOT | VOLTS | {"voltage_exponent": 3}, ARRHENIUS * 2.744),
    "temperature-humidity": (pair("temperature", 35, 85) | pair("humidity", 60, 85), 175.979),
    "peck": (HOT | pair("humidity", 40, 80) | {"humidity_exponent": 3}, ARRHENIUS * 8),
    "eyring": (
        HOT | pair("stress", 1, 1.4) | {"stress_constant": 2, "interaction": 0.1},
        398.15 / 313.15 * ARRHENIUS * math.exp(0.8 + 0.1 / K * (1.4 / 398.15 - 1 / 313.15)),
    ),
    "power-doubling": (pair("temperature", 45, 85) | VOLTS | {"voltage_exponent": 3}, 2.744 * 16),
    "vapour-pressure": (
        pair("temperature", 85, 85) | pair("humidity", 40, 80) | pair("voltage", 1, 2),
        2**6 * 2**1.1,
    ),
    "norris-landzberg": (
        pair("swing", 40, 100)
        | pair("cycles_a_day", 2, 24)
        | pair("peak_temperature", 60, 100)
        | {"swing_exponent": 1.9, "frequency_exponent": 1 / 3, "peak_constant": 1414},
        3.92601,
    ),
    "coffin-manson": (pair("swing", 50, 150) | {"swing_exponent": 2}, 9),
    # 800 K · (20 + 5) = 1000 K · (20 + 0), so 100,000 h is one hour on test.
    "larson-miller": (pair("temperature", 526.85, 726.85) | {"service_life": 1e5}, 1e5),
    "square-root": (pair("drift", 1, 3), 9),
    "black": (HOT | pair("current", 1, 3), ARRHENIUS * 9),
}


@pytest.mark.parametrize("name", MODELS)
def test_each_model_follows_its_formula(name):
    inputs, expected = WORKED[name]
    assert factor(name, **inputs) == approx(expected, rel=3e-6)


@pytest.mark.parametrize("name", MODELS)
def test_a_test_at_use_conditions_is_not_accelerated(name):
    inputs, _ = WORKED[name]
    same = {key: inputs[key.replace("test_", "use_")] for key in inputs}
    assert factor(name, **same) == approx(1)


def test_method_bs_arrhenius_example():
    af = factor("arrhenius", **HOT, activation_energy=0.7)
    assert (af, 100_000 / af) == (approx(254.143, abs=5e-4), approx(393.5, abs=0.05))
    assert (af, 100_000 / af) == (approx(255, abs=1), approx(392, abs=1.5))


def test_method_bs_assembly():
    parts = [
        Part("bipolar logic", 0.96, 4, 0.185),
        Part("comparator", 0.80, 1, 2.59),
        Part("4K CMOS memory", 0.80, 4, 7.35),
        Part("NMOS processor", 0.40, 1, 9.8),
        Part("NMOS controller", 0.69, 1, 4.7),
    ]
    found = assembly(parts, 65, 135)
    assert found.factors == approx((284.36, 110.89, 110.89, 10.53, 58.04), abs=0.005)
    assert found.factors == approx((284, 111, 111, 10.5, 58), rel=0.003)
    assert found.weighted.acceleration_factor == approx(87.524, abs=5e-4)
    assert found.weighted.acceleration_factor * 47.23 / 47 == approx(88, abs=0.05)
    assert found.weighted.activation_energy == approx(0.7598, abs=5e-5)
    assert found.lowest.activation_energy == 0.4
    assert found.lowest.acceleration_factor == approx(10.53, abs=0.005)


def test_method_cs_printed_factor_comes_from_other_conditions_than_its_text():
    def af(use, test):
        humid = pair("humidity", 60, 85)
        return factor("temperature-humidity", **pair("temperature", use, test), **humid)

    assert af(45, 120) == approx(578.80, abs=0.005)
    assert af(35, 85) == approx(175.979, abs=5e-4)
    assert af(35, 85) == approx(176.6, abs=0.63)
    with_273_kelvin_and_a_short_k = factor(
        "temperature-humidity",
        **pair("temperature", 34.85, 84.85),
        **pair("humidity", 60, 85),
        activation_energy=0.7 * K / 8.617e-5,
    )
    assert with_273_kelvin_and_a_short_k == approx(176.59, abs=0.005)


@pytest.mark.parametrize(
    ("exponent", "interval", "expected"),
    [(3, 10, 2.744 * 16), (2.5, 20, 2.31910 * 4), (5, 10, 5.37824 * 16), (4, 50, 3.8416 * 1.74110)],
    ids=["ceramic", "glass", "tantalum", "mica"],
)
def test_method_cs_capacitor_constants(exponent, interval, expected):
    constants = {"voltage_exponent": exponent, "doubling_interval": interval}
    af = factor("power-doubling", **pair("temperature", 45, 85), **VOLTS, **constants)
    assert af == approx(expected, rel=1e-5)


def test_method_cs_vapour_pressure_rule():
    climate = pair("temperature", 40, 85) | pair("humidity", 60, 85)
    assert factor("vapour-pressure", **climate, **VOLTS) == approx(2406, abs=0.5)
    assert saturation_pressure(40) == approx(7385, abs=0.5)
    assert saturation_pressure(85) == approx(57_870, abs=5)
    assert dew_point(85, 85) == approx(80.9, abs=0.05)


def test_method_as_climate_needs_a_pressure_vessel():
    assert 0.85 * saturation_pressure(125) == approx(197e3, abs=500)


def test_method_ds_exponent():
    assert swing_exponent(21, 50, 160) == approx(2.617, abs=5e-4)
    assert swing_exponent(21, 50, 160) == approx(2.6, abs=0.02)
    assert swing_exponent(21, 50, 140) == approx(2.957, abs=5e-4)
    swings = pair("swing", 50, 160)
    assert factor("coffin-manson", **swings, swing_exponent=2.617) == approx(21, abs=0.02)


def test_damage_adds_up_over_a_profile():
    profile = [Phase(100, 1000), Phase(300, 2000), Phase(0, 1)]
    assert damage(profile) == approx(0.25)
    assert life_under(profile) == approx(1600)


def test_every_bad_input_is_named_at_once():
    with pytest.raises(BadInput) as refusal:
        factor("peck", use_temperature=-300, test_temperature=math.nan, use_humidity=101, volts=1)
    assert {problem.place for problem in refusal.value.problems} == {
        *pair("temperature", 0, 0),
        *pair("humidity", 0, 0),
        "humidity_exponent",
        "volts",
    }


def test_a_factor_that_overflows_is_refused():
    with pytest.raises(BadInput, match="no usable factor"):
        factor("arrhenius", **pair("temperature", -273, 125))
