import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from chamberd.analysis import fit
from chamberd.analysis.life.limited import fit_limited
from chamberd.analysis.life.newton import NoEstimate
from tests.analysis.life.rows import rows

EARLY = rows("2×2 9 30×2 110 420 1000+×1993")
READOUTS = rows("(0,24]×9 (24,48]×6 48+×20 (48,96]×4 (96,168]×2 (168,500] 1000+×300")


def log_likelihood(data, share, shape, scale):
    """Straight from the definition, with scipy's Weibull."""
    (lower, upper, count), weibull = data, stats.weibull_min
    before, after = (share * weibull.cdf(time, shape, scale=scale) for time in (lower, upper))
    chance = np.where(np.isinf(upper), 1, after) - before
    exact = lower == upper
    chance[exact] = share * weibull.pdf(lower[exact], shape, scale=scale)
    return count @ np.log(chance + 1e-300)


def highest(function, start):
    return -optimize.minimize(
        lambda x: -function(*np.exp(x)), np.log(start), method="Nelder-Mead"
    ).fun


def test_the_reference_values():
    found = fit_limited(fit(*EARLY))
    estimates = (found.share.estimate, found.shape.estimate, found.scale.estimate)
    assert estimates == approx((0.0035199, 0.5625, 53.77), rel=1e-4)
    assert (found.log_likelihood, found.plain.log_likelihood) == approx((-82.2873, -84.2054))
    assert found.test.p_value == approx(stats.chi2.sf(2 * (84.2054 - 82.2873), 1) / 2, rel=1e-3)


@pytest.mark.parametrize("data", [EARLY, READOUTS], ids=["exact", "readouts"])
def test_each_bound_is_where_the_best_fit_has_dropped_far_enough(data):
    found = fit_limited(fit(*data))
    share, shape, scale = found.share.estimate, found.shape.estimate, found.scale.estimate
    assert found.log_likelihood == approx(log_likelihood(data, share, shape, scale))
    level = approx(found.log_likelihood - 2.705543 / 2, abs=1e-3)
    for p in found.share.profile:
        assert highest(lambda b, s, p=p: log_likelihood(data, p, b, s), [shape, scale]) == level
    for time in found.b_life(0.1).profile:

        def with_that_life(p, b, time=time):
            return log_likelihood(data, p, b, time / (-math.log1p(-0.001 / p)) ** (1 / b))

        assert highest(with_that_life, [share, shape]) == level


def test_no_b_life_exists_beyond_the_share_and_one_near_it_may_never_come():
    found = fit_limited(fit(*EARLY))
    assert found.b_life(10) is found.b_life(0.36) is None
    near = found.b_life(0.3)
    assert found.failed_by(np.array([near.estimate])) == approx([0.003])
    assert near.profile[1] is None


@pytest.mark.parametrize(
    ("data", "why"),
    [
        ("100+×50", "no specimen has failed"),
        ("10 20 30 40", "not levelled off"),
        ("300 600 800 900 950 990 1000+×50", "not levelled off"),
        ("10×3 1000+×50", "could have happened at 10"),
        ("(0,10]×3 (10,20]×3 1000+×50", "could have happened at 10"),
    ],
)
def test_without_an_estimate_there_is_a_reason(data, why):
    with pytest.raises(NoEstimate, match=why):
        fit_limited(fit(*rows(data)))


@pytest.mark.parametrize("seed", range(25))
def test_the_search_gets_at_least_as_high_as_the_truth(seed):
    random = np.random.default_rng(seed)
    share, shape, scale = (
        random.uniform(0.1, 0.9),
        10 ** random.uniform(-0.4, 1),
        10.0 ** (seed - 9),
    )
    life = np.where(random.random(100) < share, scale * random.weibull(shape, 100), np.inf)
    end = scale * random.uniform(1, 5, 100)
    data = np.minimum(life, end), np.where(life <= end, life, np.inf), np.ones(100)
    plain = fit(*data)
    try:
        found = fit_limited(plain)
    except NoEstimate:
        assert plain.log_likelihood >= log_likelihood(data, share, shape, scale)
    else:
        assert found.log_likelihood >= log_likelihood(data, share, shape, scale)
        for estimate, (low, high) in (found.share, found.shape, found.scale, found.b_life(1)):
            assert (low or 0) < estimate < (high or math.inf)


def test_a_few_survivors_far_beyond_a_tight_cluster_are_the_share_that_cannot_fail():
    times = " ".join(f"{time:.4f}" for time in np.random.default_rng(0).weibull(15, 57))
    assert fit_limited(fit(*rows(f"{times} 5+×3"))).share.estimate == approx(0.95, abs=1e-4)
