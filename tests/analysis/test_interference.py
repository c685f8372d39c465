import math
from statistics import NormalDist

import pytest
from pytest import approx

from chamberd.analysis.interference import Summary, interference
from chamberd.analysis.normality import normality
from chamberd.model.errors import BadInput

STRENGTH = Summary(32.09, math.sqrt(71.74), 10)
LOAD = Summary(5.66, math.sqrt(0.038), 10)


def bell(count):
    return [NormalDist().inv_cdf((n + 0.5) / count) for n in range(count)]


def test_method_ds_margin():
    found = interference(STRENGTH, LOAD)
    assert found.safety_margin == approx(3.1196, abs=5e-5)
    assert found.safety_margin == approx(3.12, abs=5e-4)
    assert found.reliability == approx(0.999095, abs=1e-6)
    assert found.reliability == approx(0.99902, abs=8e-5)
    assert found.loading_roughness == approx(math.sqrt(0.038 / 71.778))


def test_method_ds_intervals():
    on_mean, on_variance = STRENGTH.intervals(0.95)
    assert on_mean == approx((26.03, 38.15), abs=0.005)
    assert on_mean == approx((26.5, 38.5), abs=0.5)
    assert on_variance == approx((33.94, 239.1), abs=0.005)
    on_mean, on_variance = LOAD.intervals(0.95)
    assert on_mean == approx((5.52, 5.80), abs=0.005)
    assert on_variance == approx((0.0180, 0.1266), abs=5e-5)


def test_a_tiny_chance_of_failure_is_not_rounded_to_nothing():
    chance = interference(Summary(10, 1), Summary(0, 0)).failure_probability
    assert chance == approx(math.erfc(10 / math.sqrt(2)) / 2, rel=1e-9, abs=0)


def test_a_sample_is_summarised_with_n_less_one():
    assert Summary.of([1, 3, 5]) == Summary(3, 2, 3)


@pytest.mark.parametrize("scale", [1e-24, 1, 1e12])
def test_a_bell_is_valid_in_any_unit(scale):
    assert normality([scale * (50 + score) for score in bell(45)]).valid


def test_three_readings_have_a_closed_form():
    test = normality([1, 2, 4])
    assert test.w == approx(27 / 28)
    assert test.p_value == approx(6 / math.pi * math.asin(math.sqrt(27 / 28)) - 2, abs=1e-6)


def test_two_populations_are_not_normal_though_within_the_limits():
    test = normality([*bell(20), *(20 + score for score in bell(20))])
    assert (test.normal, test.outside, test.valid) == (False, (), False)


def test_one_reading_beyond_three_sigma_spoils_a_normal_sample():
    test = normality([*bell(100), 3.4])
    assert (test.normal, test.outside, test.valid) == (True, (100,), False)


@pytest.mark.parametrize("values", [[1, 2], [5, 5, 5], [1, 2, math.nan], range(5001)])
def test_what_cannot_be_tested_is_refused(values):
    with pytest.raises(BadInput, match="reading"):
        normality(values)
