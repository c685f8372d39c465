"""What must hold for any data. Times come from a small grid, so that ties and edges are common."""

import json
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from chamberd.analysis import fit, fit_accelerated
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.turnbull import turnbull
from tests.analysis.life import textbook

TIMES = [100.0, 200.0, 300.0, 500.0, 800.0]
SPANS = [(a, b) for a in [0.0, *TIMES] for b in [*TIMES, math.inf] if a <= b]
ROWS = st.lists(st.tuples(st.sampled_from(SPANS), st.integers(1, 6)), min_size=1, max_size=6)
DATA = ROWS.map(lambda rows: np.array([(*span, count) for span, count in rows]).T)
DISTRIBUTIONS = st.sampled_from(["weibull", "lognormal", "exponential"])
CHI_SQUARE_90 = 2.705543


def assert_same(one, other, time_factor=1.0):
    assert one.status == other.status
    for name, estimate in one.parameters.items():
        factor = {"shape": 1, "sigma": 1, "rate": 1 / time_factor}.get(name, time_factor)
        ours, theirs = (
            np.array([e.estimate, *e.fisher, *e.profile])
            for e in (estimate, other.parameters[name])
        )
        assert np.clip(ours * factor, 1e-99, 1e99) == pytest.approx(
            np.clip(theirs, 1e-99, 1e99), rel=1e-4
        )


@given(DATA, DISTRIBUTIONS, st.sampled_from([1e-9, 1 / 24, 3600, 1e6]))
def test_a_change_of_time_unit_changes_only_the_times(data, distribution, factor):
    lower, upper, count = data
    scaled = fit(lower * factor, upper * factor, count, distribution=distribution)
    assert_same(fit(*data, distribution=distribution), scaled, factor)


@given(DATA, DISTRIBUTIONS, st.integers(0, 1000))
def test_neither_grouping_nor_row_order_matters(data, distribution, seed):
    singly = np.repeat(data[:2], data[2].astype(int), axis=1)
    shuffled = np.random.default_rng(seed).permutation(singly, axis=1)
    assert_same(fit(*data, distribution=distribution), fit(*shuffled, distribution=distribution))


@given(DATA, st.sampled_from(["weibull", "lognormal"]))
def test_no_search_beats_the_estimate(data, distribution):
    life = fit(*data, distribution=distribution)
    assume(life.status == "fitted")
    json.dumps(life.to_json(), allow_nan=False)
    first, second, _ = (one.estimate for one in life.parameters.values())
    shape = first if distribution == "weibull" else 1 / first
    assert textbook.single(data, shape, second, distribution) == pytest.approx(life.log_likelihood)
    _, height = textbook.climb(
        lambda a, b: textbook.single(data, math.exp(a), math.exp(b), distribution), [0, 6]
    )
    assert height <= life.log_likelihood + 1e-7


@settings(max_examples=25)
@given(DATA)
def test_the_likelihood_has_dropped_by_the_chi_square_point_at_each_profile_bound(data):
    life = fit(*data)
    assume(life.status == "fitted" and life.shape.estimate > 0.3)
    in_range = [b10 for b10 in life.b10.profile if 1e-3 < b10 < 1e6]  # Of the plain search.
    assume(in_range)
    for b10 in in_range:

        def held(log_shape, b10=b10):
            shape = math.exp(np.clip(log_shape, -5.5, 5))
            return textbook.single(data, shape, b10 / (-math.log(0.9)) ** (1 / shape))

        height = textbook.climb(held, [max(np.arange(-4.0, 4), key=held) + 0.1])[1]
        assert 2 * (life.log_likelihood - height) == pytest.approx(CHI_SQUARE_90, abs=1e-3)


def can_rise_for_ever(lower, upper, *stresses):
    """Whether a move of (a, b ≥ 0, c…) harms no row, by a linear programme for each axis."""
    walls = [[1, math.log(t), *x] for t, *x in zip(lower, *stresses, strict=True) if t > 0]
    walls += [
        [-1, -math.log(t), *(-v for v in x)]
        for t, *x in zip(upper, *stresses, strict=True)
        if t < math.inf
    ]
    axes = np.eye(2 + len(stresses))
    bounds = [(0 if n == 1 else -1, 1) for n in range(len(axes))]
    return not walls or any(
        linprog(way, walls, np.zeros(len(walls)), bounds=bounds).fun < -1e-6
        for way in (*axes, *-axes)
    )


def shape_runs_to_zero(lower, upper, count):
    """With only "failed by" and "alive at" rows: the failed were not looked at later on average."""
    failed, alive = upper < math.inf, (upper == math.inf) & (lower > 0)
    if lower[failed].any():
        return False
    later = np.average(np.log(upper[failed]), weights=count[failed])
    return later <= np.average(np.log(lower[alive]), weights=count[alive]) + 1e-12


@settings(max_examples=150)
@given(DATA, st.sampled_from(["weibull", "lognormal"]))
def test_an_estimate_is_given_exactly_when_one_exists(data, distribution):
    exists = not can_rise_for_ever(*data[:2]) and not shape_runs_to_zero(*data)
    assert (fit(*data, distribution=distribution).status == "fitted") == exists


@settings(max_examples=100)
@given(DATA, st.lists(st.sampled_from([50.0, 100.0, 200.0]), min_size=6, max_size=6))
def test_an_accelerated_estimate_is_given_exactly_when_one_exists(data, volts):
    lower, upper, _ = data
    assume(lower[upper < math.inf].any())
    volts = np.array(volts[: len(lower)])
    life = fit_accelerated(*data, model="inverse-power", stress={"voltage_v": volts})
    assert (life.status == "fitted") != can_rise_for_ever(lower, upper, np.log(volts))
    json.dumps(life.to_json(), allow_nan=False)


@given(DATA)
def test_no_shift_of_probability_improves_turnbulls_estimate(data):
    lower, upper, count = data
    steps = turnbull(LifeData.of(*data))

    def holds(time):
        return ((lower < time) | (lower == upper) & (lower == time)) & (time <= upper)

    masses = np.diff(steps.fraction, prepend=0, append=1)
    chances = masses @ np.array([holds(time) for time in [*steps.upper, 1e9]])
    for time in np.arange(50, 900, 50):
        assert count / chances @ holds(time) <= count.sum() * (1 + 1e-6)
