import math

import numpy as np
import pytest
from pytest import approx

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.fitting import fit_data
from chamberd.analysis.life.goodness import goodness_of_fit
from chamberd.analysis.life.ranking import ranked
from tests.analysis.life.rows import rows


def ranking(text):
    return {one.life.distribution: one for one in ranked(LifeData.of(*rows(text)), 0.9)}


def exact(times, end=math.inf):
    return LifeData.of(np.minimum(times, end), np.where(times <= end, times, np.inf))


def read_at(times, readouts):
    edges = np.array([0, *readouts, math.inf])
    return LifeData.of(*(edges[np.searchsorted(edges, times) - back] for back in (1, 0)))


def test_g_squared_is_the_sum_over_the_readouts_and_the_survivors():
    found = ranking("(0,100]×12 (100,200]×3 (200,300]×9 (300,400]×0 400+×16")["exponential"]
    alive = np.exp(-np.array([0, 100, 200, 300, 400, math.inf]) / found.life.scale.estimate)
    cells = zip((12, 3, 9, 0, 16), -40 * np.diff(alive), strict=True)
    assert found.test.statistic == approx(2 * sum(o * math.log(o / e) for o, e in cells if o))
    assert (found.test.degrees_of_freedom, found.cells) == (3, "readouts")


def test_specimens_withdrawn_at_a_readout_do_not_spoil_a_perfect_fit():
    found = ranking("(0,1]×40 1+×8 (1,2]×16 (2,3]×8 3+×8")["exponential"]  # Half fail each time.
    assert found.test.statistic == approx(0, abs=1e-8)


def test_exact_times_from_two_populations_fit_nothing():
    random = np.random.default_rng(1)
    times = np.concatenate([random.weibull(4, 25), 6 * random.weibull(4, 25)])
    assert [(one.cells, one.test.rejected) for one in ranked(exact(times), 0.9)] == [
        ("spans", True)
    ] * 3


@pytest.mark.parametrize(
    "observe",
    [
        lambda random: exact(random.weibull(2, 60), random.uniform(0, 3, 60)),
        lambda random: read_at(random.weibull(2, 30), [0.2, 0.4, 0.6, 0.8, 1]),
        lambda random: read_at(random.weibull(3, 200), np.arange(1, 90) / 60),
    ],
    ids=["exact", "readouts", "scans"],
)
def test_a_true_distribution_is_seldom_called_a_bad_fit(observe):
    random = np.random.default_rng(2)
    tests = [goodness_of_fit(fit_data(observe(random), "weibull", 0.9))[0] for _ in range(100)]
    assert sum(test.rejected for test in tests) <= 11
    assert 0.35 < np.mean([test.p_value for test in tests]) < 0.65


@pytest.mark.parametrize(
    ("data", "why"),
    [
        ("100+×9", "no specimen has failed"),
        ("10 20 30", "needs 4 specimens"),
        ("10 20 30 40 50", "needs 15 failures"),
        ("(0,1]×5 (1,2]×9 2+×4", "any 2 readouts"),
        ("(0,1] (1,2] (2,3] 3+×9", "3 readouts need 6 failures"),
        ("(0,2]×9 (1,3]×9 (2,4]×9 4+", "not all read at the same times"),
        ("100×9 200×9 300×9 400×9", "share a time"),
    ],
)
def test_without_a_test_there_is_a_reason(data, why):
    weibull = ranking(data)["weibull"]
    assert weibull.test is None
    assert why in weibull.reason
