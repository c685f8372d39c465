import pytest
from pytest import approx

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.rank_regression import ranks_of, regressions
from tests.analysis.life.rows import rows


def ranks(text):
    return ranks_of(LifeData.of(*rows(text)))


def test_reliasofts_example():
    lines = regressions(ranks("16 34 53 75 93 120"), "weibull")
    found = {(one.ranks, one.on): (one.slope, one.parameters["scale"]) for one in lines}
    assert found == {
        ("exact", "y"): approx((1.4302, 76.317), rel=1e-4),
        ("exact", "x"): approx((1.4429, 76.082), rel=1e-4),
        ("benard", "y"): approx((1.4270, 76.345), rel=1e-4),
        ("benard", "x"): approx((1.4397, 76.110), rel=1e-4),
    }


def test_survivors_raise_the_orders_after_johnson_and_outlive_a_tied_failure():
    # 0 + 6/6, then 1 + 5/4, then 2.25 + 3.75/2.
    assert ranks("40 30+ 30 20+ 10").order == approx([1, 2.25, 4.125])


def test_ties_each_get_a_point_and_a_readout_gets_one():
    assert ranks("10×2 10 20").order == approx([1, 2, 3, 4])
    readouts = ranks("(0,10]×2 (0,10] (10,20]×4 20+×1000000000")
    assert (readouts.time.tolist(), readouts.order) == ([10, 20], approx([3, 7]))


def test_a_lognormal_line_is_centred_on_symmetric_times():
    for line in regressions(ranks("10 100 1000"), "lognormal"):
        assert (line.parameters["median"], line.r_squared) == approx((100, 1))


@pytest.mark.parametrize(
    ("data", "why"),
    [
        ("9+×5", "no specimen"),
        ("5×3 9+", "two times"),
        ("(0,1]×5000 (1,9] 9+×5000", "barely rise"),
        ("1×2000000 2", "at most 1,000,000"),
    ],
)
def test_without_a_line_there_is_a_reason(data, why):
    with pytest.raises(NoEstimate, match=why):
        regressions(ranks(data), "weibull")
