import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from chamberd.analysis import ltfr
from chamberd.model.errors import BadInput

M = ltfr.LEVELS["M"]
confidences = st.floats(0.05, 0.999)
acceptance_numbers = st.integers(0, 20)


def poisson_sum(most, mean):
    return sum(math.exp(-mean) * mean**k / math.factorial(k) for k in range(most + 1))


def binomial_sum(most, n, p):
    return sum(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(most + 1))


def test_the_levels_are_method_as():
    assert ltfr.LEVELS == {"M": 1e-5, "P": 1e-6, "R": 1e-7, "S": 1e-8, "T": 1e-9}


@pytest.mark.parametrize(
    ("confidence", "c", "printed", "exact"),
    [
        (0.1, 0, 10_547, 10_536.05),
        (0.5, 0, 69_297, 69_314.72),
        (0.6, 0, 91_641, 91_629.07),
        (0.9, 0, 230_315, 230_258.51),
        (0.1, 1, 53_203, 53_181.16),
        (0.5, 1, 167_813, 167_834.70),
        (0.6, 1, 202_266, 202_231.32),
        (0.9, 1, 389_063, 388_972.02),
    ],
)
def test_method_as_unit_hours(confidence, c, printed, exact):
    required = ltfr.required_exposure(M, confidence, c)
    assert required == approx(exact, abs=0.005)
    assert required == approx(printed, abs=92)


def test_level_r_needs_91_specimens():
    required = ltfr.required_exposure(ltfr.LEVELS["R"], 0.9, 0, 254.143)
    assert ltfr.specimens_needed(required, 1000, 0) == 91


def test_method_bs_packs_show_their_mtbf():
    assert ltfr.mtbf_lower_bound(3, 30 * 1000, 0.6, 90) == approx(646_666, abs=0.5)


def test_each_failure_allowed_costs_a_specimen():
    assert ltfr.specimens_needed(202_231.32, 1000, 1) == 204
    assert ltfr.duration_needed(202_000, 203, 1) == 1000


def test_rounding_costs_no_specimen():
    assert ltfr.specimens_needed(2.1, 0.3, 0) == 7


def test_nothing_is_proved_before_any_exposure():
    assert ltfr.upper_rate(0, 0, 0.6) == math.inf


@given(confidences, acceptance_numbers, st.floats(1, 1000))
def test_the_required_exposure_passes_a_lot_at_the_ltfr_at_the_stated_risk(confidence, c, af):
    required = ltfr.required_exposure(M, confidence, c, af)
    assert poisson_sum(c, af * M * required) == approx(1 - confidence)
    assert ltfr.acceptance_probability(M, required, c, af) == approx(1 - confidence)
    assert ltfr.upper_rate(c, required, confidence, af) == approx(M)


@pytest.mark.parametrize("confidence", [0.1, 0.5, 0.6, 0.9, 0.99])
@pytest.mark.parametrize("c", [0, 1, 2, 5, 20])
def test_a_real_lot_at_the_ltfr_is_accepted_at_no_more_than_the_stated_risk(confidence, c):
    """Failed specimens are not replaced. It holds from thousands of specimens down to c + 1."""
    for af in (1, 20, 254.143):
        required = ltfr.required_exposure(M, confidence, c, af)
        plans = [(ltfr.specimens_needed(required, t, c), t) for t in (165, 400, 1000, 8760)]
        plans += [(n, ltfr.duration_needed(required, n, c)) for n in (c + 1, c + 2, 30, 256)]
        for n, t in plans:
            exact = binomial_sum(c, n, 1 - math.exp(-af * M * t))
            assert exact <= 1 - confidence + 1e-12
            assert ltfr.lot_acceptance_probability(M, n, t, c, af) == approx(exact, abs=1e-10)


@pytest.mark.parametrize(("confidence", "risk", "places"), [(0.6, 0.56, 0.01), (0.9, 0.185, 0.002)])
def test_accepting_at_the_first_good_look_would_raise_the_risk(confidence, risk, places):
    """Five looks, each worth the c = 0 exposure. That is why the live bound decides nothing."""
    look = ltfr.required_exposure(M, confidence, 0)
    arrivals = [poisson_sum(k, M * look) - poisson_sum(k - 1, M * look) for k in range(30)]
    waiting, accepted = {0: 1.0}, 0.0
    for looks in range(1, 6):
        reached = {
            r: sum(chance * arrivals[r - seen] for seen, chance in waiting.items() if seen <= r)
            for r in range(30)
        }
        passes = {r for r in reached if ltfr.upper_rate(r, looks * look, confidence) < M * 1.000001}
        accepted += sum(reached[r] for r in passes)
        waiting = {r: chance for r, chance in reached.items() if r not in passes}
    assert accepted == approx(risk, abs=places)


@pytest.mark.parametrize(
    ("arguments", "place"),
    [
        ((0, 0.6, 0), "rate"),
        ((math.nan, 0.6, 0), "rate"),
        ((M, 60, 0), "confidence"),
        ((M, 1, 0), "confidence"),
        ((M, 0.6, -1), "acceptance_number"),
        ((M, 0.6, 0.5), "acceptance_number"),
        ((M, 0.6, 0, math.inf), "acceleration_factor"),
    ],
)
def test_an_impossible_plan_names_its_input(arguments, place):
    with pytest.raises(BadInput, match=f"^{place}: "):
        ltfr.required_exposure(*arguments)
