import math

import pytest

from chamberd.analysis import fit, fit_modes
from chamberd.model.errors import BadInput
from tests.analysis.life import textbook
from tests.analysis.life.rows import rows

EXACT = rows("120 340 410 700 950 1000+×15")


def test_the_exponential_is_total_time_over_failures():
    life = fit(*EXACT, distribution="exponential")
    mean, spread = 17520 / 5, math.exp(1.644854 / math.sqrt(5))
    assert life.scale.estimate == pytest.approx(mean)
    assert life.scale.fisher == pytest.approx((mean / spread, mean * spread))
    assert life.parameters["rate"].estimate == pytest.approx(1 / mean)


def test_a_complete_lognormal_sample_gives_the_moments_of_its_logarithms():
    life = fit([1, 10, 100], [1, 10, 100], distribution="lognormal")
    assert life.median.estimate == pytest.approx(10)
    assert life.sigma.estimate == pytest.approx(math.log(10) * math.sqrt(2 / 3))


def test_b_lives_and_reliability_are_two_views_of_one_curve():
    life = fit(*EXACT)
    b2 = life.b_life(2)
    assert b2.estimate == pytest.approx(
        life.scale.estimate * (-math.log(0.98)) ** (1 / life.shape.estimate)
    )
    assert life.reliability(b2.estimate).estimate == pytest.approx(0.98)
    assert life.reliability(b2.profile[0]).profile[0] == pytest.approx(0.98)
    assert life.reliability(b2.profile[1]).profile[1] == pytest.approx(0.98)


def test_the_constant_rate_test_compares_with_the_best_exponential():
    life = fit(*EXACT)
    constant = textbook.single(EXACT, 1, 17520 / 5)
    assert life.constant_rate_test.statistic == pytest.approx(2 * (life.log_likelihood - constant))
    assert not life.constant_rate_test.rejected
    assert fit(*rows("(600,800]×2 (800,1000]×12 1000+×16")).constant_rate_test.rejected


def test_other_modes_are_survivors_up_to_their_last_good_reading():
    data = rows("(100,200]×2 (200,300]×3 (300,400] 400+×4")
    lives = fit_modes(*data, mode=["open", "short", "open", None])
    assert list(lives) == ["open", "short"]
    alone = fit(*rows("(100,200]×2 200+×3 (300,400] 400+×4"))
    assert lives["open"].to_json() == alone.to_json()


@pytest.mark.parametrize(
    ("lower", "upper", "count", "message"),
    [
        ([1, 5], [2, 4], None, "row 2: the upper time, 4, is below"),
        ([-1], [2], None, "negative"),
        ([0], [0], None, "at time 0"),
        ([1], [math.nan], None, "not a number"),
        ([1], [2], [1.5], "not a number of specimens"),
        ([1, 2], [2], None, "one value for each row"),
    ],
)
def test_impossible_rows_are_refused(lower, upper, count, message):
    with pytest.raises(BadInput, match=message):
        fit(lower, upper, count)
