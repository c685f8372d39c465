import math

import pytest
from scipy import integrate, stats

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


def test_at_exact_times_other_modes_are_survivors():
    lives = fit_modes(*rows("150×2 250×3 380 400+×4"), mode=["open", "short", "open", None])
    assert list(lives) == ["open", "short"]
    assert lives["open"].to_json() == fit(*rows("150×2 250+×3 380 400+×4")).to_json()


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "exponential"])
def test_modes_seen_at_wide_readouts_give_back_their_true_lives(distribution):
    laws = {
        "weibull": (stats.weibull_min(3, scale=900), stats.weibull_min(0.7, scale=1400)),
        "lognormal": (stats.lognorm(0.4, scale=900), stats.lognorm(1.5, scale=1400)),
        "exponential": (stats.expon(scale=900), stats.expon(scale=1400)),
    }[distribution]
    table = [(1200, math.inf, laws[0].sf(1200) * laws[1].sf(1200), None)]
    for name, (own, rival) in (("wear", laws), ("flaw", laws[::-1])):
        for start in (0, 400, 800):
            share = integrate.quad(lambda t, a=own, b=rival: a.pdf(t) * b.sf(t), start, start + 400)
            table.append((start, start + 400, share[0], name))
    lower, upper, shares, modes = zip(*table, strict=True)
    counts = [round(1e7 * share) for share in shares]
    lives = fit_modes(lower, upper, counts, mode=modes, distribution=distribution)
    for name, law in zip(("wear", "flaw"), laws, strict=True):
        assert lives[name].b10.estimate == pytest.approx(law.ppf(0.1), rel=1e-4)
        assert lives[name].median.estimate == pytest.approx(law.median(), rel=1e-4)
        assert lives[name].b10.profile == pytest.approx(lives[name].b10.fisher, rel=1e-4)


def test_a_mode_with_no_estimate_still_competes():
    data = rows("(0,200]×2 (200,400]×5 (0,200]×9 400+×4")
    lives = fit_modes(*data, mode=["open", "open", "short", None])
    apart = fit(*rows("(0,200]×2 (200,400]×5 400+×4"))
    assert lives["short"].status == "no_estimate"
    assert lives["open"].b10.estimate != pytest.approx(apart.b10.estimate, rel=0.01)


def test_a_life_from_little_or_far_past_the_data_comes_with_a_caution():
    assert fit(*rows("120 340 410 700 950 1000+")).cautions == []
    assert "two failures" in fit(*rows("700 950 1000+")).to_json()["cautions"][0]
    (caution,) = fit(*rows("5 60 300 1000+×900")).cautions
    assert "B10" in caution
    assert "extrapolation" in caution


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
