import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from chamberd.analysis.demonstration import Demonstration
from chamberd.analysis.sampling import c0_sample_size, ltpd_sample_size, proven_fraction
from chamberd.model.errors import BadInput

LOTS = (1, 9, 16, 26, 51, 91, 151, 281, 501, 1201, 3201, 10_001, 35_001)
ALL = math.inf
COLUMNS = {
    0.10: (ALL, ALL, ALL, ALL, ALL, 125, 125, 125, 125, 125, 192, 294),
    1.0: (ALL, 13, 13, 13, 13, 13, 20, 29, 34, 42, 50, 60),
    1.5: (ALL, 8, 8, 8, 8, 12, 19, 21, 27, 35, 38, 46),
    2.5: (5, 5, 5, 5, 7, 11, 13, 16, 19, 23, 29, 35),
    4.0: (3, 3, 3, 5, 6, 7, 10, 11, 15, 18, 22, 29),
    6.5: (2, 2, 3, 5, 5, 6, 7, 9, 11, 13, 15, 15),
}


def chance_of_passing(c, n, p):
    return sum(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(c + 1))


@pytest.mark.parametrize("index", COLUMNS)
def test_the_c0_table_at_both_ends_of_every_row(index):
    for first, beyond, size in zip(LOTS, LOTS[1:], COLUMNS[index], strict=False):
        for lot in (first, beyond - 1):
            assert c0_sample_size(lot, index) == min(size, lot)


@pytest.mark.parametrize(
    ("lot", "index", "cause"), [(35_001, 2.5, "ends at 35,000"), (0, 2.5, "lot_size"), (9, 3, "3")]
)
def test_outside_the_c0_table(lot, index, cause):
    with pytest.raises(BadInput, match=cause):
        c0_sample_size(lot, index)


def test_method_cs_ltpd_needs_45_specimens():
    assert ltpd_sample_size(0.05, 0.9) == 45


@given(st.floats(0.002, 0.9), st.floats(0.5, 0.99), st.integers(0, 5))
def test_an_ltpd_sample_is_the_least_that_is_enough(ltpd, confidence, c):
    n = ltpd_sample_size(ltpd, confidence, c)
    assert chance_of_passing(c, n, ltpd) <= 1 - confidence + 1e-12
    assert chance_of_passing(c, n - 1, ltpd) > 1 - confidence - 1e-12
    assert chance_of_passing(c, n, proven_fraction(n, confidence, c)) == approx(1 - confidence)


def test_a_sample_past_counting_is_refused():
    with pytest.raises(BadInput, match="over 1,000,000,000"):
        ltpd_sample_size(1e-12, 0.9)


def test_a_demonstration_of_one_life_is_the_success_run():
    assert Demonstration(1000, 1.6, 0.9).specimens(0.9, 1000) == 22  # ln 0.1 / ln 0.9 = 21.85


def test_testing_for_two_lives_at_shape_2_takes_a_quarter_of_the_specimens():
    assert Demonstration(1000, 2, 0.9).specimens(0.9, 2000) == 6
    assert Demonstration(1000, 2, 0.9, acceleration_factor=4).specimens(0.9, 500) == 6


def test_a_demonstration_at_shape_1_is_method_as_plan():
    one_hour = Demonstration(1, 1, 0.6)
    assert 100 * one_hour.duration(math.exp(-1e-5), 100) == approx(91_629.07, abs=0.005)


@given(st.floats(0.5, 6), st.floats(0.5, 0.99), st.integers(0, 3), st.integers(5, 200))
def test_a_lot_that_only_just_has_the_life_passes_at_the_stated_risk(shape, confidence, c, n):
    plan = Demonstration(5000, shape, confidence, c, acceleration_factor=10)
    duration = plan.duration(0.9, n)
    scale_on_test = 5000 / (-math.log(0.9)) ** (1 / shape) / 10
    failing = 1 - math.exp(-((duration / scale_on_test) ** shape))
    assert chance_of_passing(c, n, failing) == approx(1 - confidence)
    assert plan.reliability(n, duration) == approx(0.9)
    assert plan.specimens(0.9, duration * 1.000001) == n
