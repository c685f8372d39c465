import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from chamberd.analysis.life.comparison import compare
from chamberd.analysis.life.data import LifeData
from tests.analysis.life.rows import rows


def compared(distribution="weibull", confidence=0.9, **lots):
    data = {name: LifeData.of(*rows(text)) for name, text in lots.items()}
    return compare(data, distribution, confidence)


def test_the_size_stays_at_five_percent_whatever_the_confidence():
    lots = {"a": "10 20 30 40 50", "b": "25 45 60 85 110"}
    found = [compared(confidence=level, **lots).tests["overall"] for level in (0.6, 0.99)]
    assert found[0] == found[1]
    assert 0.05 < found[0].p_value < 0.4
    assert not found[0].rejected


def test_equal_lots_show_no_difference_and_three_have_four_degrees_of_freedom():
    found = compared(**dict.fromkeys("abc", "10 20 20 40 50+×3"))
    assert {name: test.degrees_of_freedom for name, test in found.tests.items()} == {
        "overall": 4,
        "shapes": 2,
        "scales": 2,
        "log_rank": 2,
    }
    assert [test.statistic for test in found.tests.values()] == approx([0] * 4, abs=1e-8)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "exponential"])
def test_a_lot_that_lasts_three_times_as_long_has_that_ratio(distribution):
    found = compared(distribution, a="10 20 40 50+", b="30 60 120 150+")
    low, high = found.ratios["b"].profile
    assert low < found.ratios["b"].estimate == approx(3) != high


def test_a_lot_with_no_failure_is_still_compared():
    found = compared("exponential", a="100×10 1000+×9", b="1000+×20")
    # Pooled, 10 failures in 30,000 h. Apart, 10 in 10,000 h, and a lot that adds nothing.
    assert found.tests["scales"].statistic == approx(20 * math.log(3))
    weibull = compared(a="(0,200]×3 (200,400]×5 (400,600]×4 600+×8", b="600+×20")
    assert (weibull.deciding, weibull.tests["scales"].rejected) == ("scales", True)
    assert weibull.untested["overall"] == "b has no fit of its own"
    assert not weibull.ratios


def test_one_readout_leaves_the_test_of_two_shares():
    found = compared(a="(0,1000]×3 1000+×27", b="(0,1000]×15 1000+×15")
    pearson = stats.chi2_contingency([[3, 27], [15, 15]], correction=False).statistic
    assert found.deciding == "log_rank"
    assert found.tests["log_rank"].statistic == approx(pearson * 59 / 60)
    assert found.paces == approx({"a": 1 / 3, "b": 5 / 3})


def test_the_log_rank_test_agrees_with_scipy_on_ties_and_survivors():
    random, lots, samples = np.random.default_rng(3), {}, []
    for name, scale in (("a", 8), ("b", 11)):
        life, end = np.ceil(scale * random.weibull(2, 40)), random.integers(4, 16, 40)
        time = np.minimum(life, end)
        lots[name] = LifeData.of(time, np.where(life <= end, time, np.inf))
        samples.append(stats.CensoredData.right_censored(time, life > end))
    found = compare(lots, "weibull", 0.9).tests["log_rank"]
    assert found.p_value == approx(stats.logrank(*samples).pvalue)


@pytest.mark.parametrize(
    ("a", "b", "why"),
    [
        ("100+×5", "200+×5", "no specimen has failed"),
        ("(0,100] (100,200] 200+", "(0,150] (150,300] 300+", "overlap"),
        ("(0,100] (100,200] 200+", "100 300+", "overlap"),
        ("50+×5", "100 200", "no failure came while"),
    ],
)
def test_the_log_rank_test_says_why_it_cannot_be_made(a, b, why):
    assert why in compared(a=a, b=b).untested["log_rank"]


def test_with_no_failure_nothing_is_tested():
    assert compared(a="100+×5", b="200+×5").deciding is None
