import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from chamberd.analysis.drift import time_to_limit

HOURS = [0, 200, 400, 600]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("law", "growth"), [("linear", float), ("square-root", math.sqrt), ("log", math.log1p)]
)
def test_each_law_is_recognised_and_extrapolated(law, growth, direction):
    def value(hours):
        return 5000 + direction * growth(hours)

    drift = time_to_limit(HOURS, [*map(value, HOURS)], value(900), logarithmic=False)
    assert (drift.law, drift.exposure) == (law, approx(900))


def test_insulation_that_loses_a_decade_every_200_hours():
    drift = time_to_limit(HOURS, [1e12, 1e11, 1e10, 1e9], 1e7, logarithmic=True)
    assert (drift.law, drift.exposure) == ("linear", approx(1000))


def test_a_limit_that_is_already_passed_is_met_at_the_last_reading():
    assert time_to_limit(HOURS, [1, 2, 3, 4], 3.5, logarithmic=False).exposure == 600


@pytest.mark.parametrize(
    ("exposures", "values", "limit"),
    [
        ([], [], 9),
        ([0, 200], [1, 2], 9),
        ([0, 0, 200, 200], [1, 1, 2, 2], 9),
        (HOURS, [1, 1, 1, 1], 9),
        (HOURS, [4, 3, 2, 1], 9),
        (HOURS, [1, 3, 1.5, 3.2], 9),
        (HOURS, [1, 2, 3, 4], math.inf),
    ],
    ids=["empty", "two readings", "two times", "flat", "heading away", "noise", "no limit"],
)
def test_no_warning_without_a_clear_trend_towards_the_limit(exposures, values, limit):
    assert time_to_limit(exposures, values, limit, logarithmic=False) is None


def test_unusable_readings_and_the_order_of_the_rest_do_not_matter():
    exposures, values = [600, 100, 0, 300, 400, 500, 200], [1e9, 0, 1e12, math.nan, 1e10, -1, 1e11]
    assert time_to_limit(exposures, values, 1e7, logarithmic=True).exposure == approx(1000)


def test_noise_seldom_looks_like_a_trend():
    """At most one in a thousand for each of the three laws."""
    noise, hours = random.Random(1).gauss, range(0, 1001, 200)
    lots = ([noise(10, 1) for _ in hours] for _ in range(5000))
    assert sum(bool(time_to_limit(hours, values, 50, logarithmic=False)) for values in lots) <= 15


def test_a_trend_is_found_through_noise():
    noise = random.Random(2).gauss
    for _ in range(100):
        values = [10 + hours / 25 + noise(0, 0.1) for hours in HOURS]
        assert time_to_limit(HOURS, values, 50, logarithmic=False).exposure == approx(1000, abs=30)


readings = st.floats(-1e38, 1e38) | st.sampled_from([math.nan, math.inf])


@given(st.lists(st.tuples(st.floats(0, 1e6), readings), max_size=8), readings, st.booleans())
def test_any_readings_give_a_finite_time_or_none(points, limit, logarithmic):
    drift = time_to_limit([t for t, _ in points], [v for _, v in points], limit, logarithmic)
    assert drift is None or 0 < drift.exposure < math.inf
