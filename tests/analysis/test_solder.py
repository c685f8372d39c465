import math
from itertools import pairwise

import pytest
from pytest import approx

from chamberd.analysis.solder import Joint, at_the_design_point, at_the_means, monte_carlo, sweep

TABLE = {
    "yield_strength": (52.5, 0.015),
    "part_cte": (17.5, 0.025),
    "board_cte": (18.5, 0.025),
    "shear_modulus": (11.43, 0.02),
    "height": (0.5669, 0.03),
    "distance": (16.259, 0.02),
}
JOINT = Joint({k: m for k, (m, _) in TABLE.items()}, {k: c for k, (_, c) in TABLE.items()}, 100)


@pytest.mark.parametrize(
    ("change", "beta_at_means", "beta", "chance", "simulated"),
    [
        (("swing", 100), -0.3123, -0.3125, 0.6227, 0.6226),
        (("swing", 140), -0.6709, -0.6718, 0.74915, 0.7490),
        (("board_cte", 17.7), 0.9652, 0.9639, 0.1676, 0.1674),
        (("distance", 4), 3.5241, 3.4582, 0.00027, 0.00027),
        (("height", 0.3), -0.9032, -0.9048, 0.8172, 0.8170),
    ],
)
def test_method_es_cases(change, beta_at_means, beta, chance, simulated):
    joint = JOINT.having(*change)
    design = at_the_design_point(joint)
    assert at_the_means(joint).beta == approx(beta_at_means, abs=5e-5)
    assert design.beta == approx(beta, abs=5e-5)
    assert design.failure_probability == approx(chance, abs=5e-5 if chance > 0.01 else 5e-6)
    drawn = monte_carlo(joint, 1_000_000, seed=1)
    assert drawn.standard_error == approx(math.sqrt(simulated * (1 - simulated) / 1e6), rel=0.1)
    # The reference is itself a simulation, of four times as many joints.
    assert drawn.failure_probability == approx(simulated, abs=3 * drawn.standard_error * 1.25**0.5)


def test_the_design_point_lies_on_the_limit_state():
    at = at_the_design_point(JOINT.having("distance", 4)).point
    strain = (at["board_cte"] - at["part_cte"]) * 1e-6 * 100 * at["distance"] / at["height"]
    assert at["shear_modulus"] * 1e3 * strain == approx(at["yield_strength"] / 2)


def test_the_expansions_matter_most():
    importance = at_the_design_point(JOINT).importance
    assert sum(importance.values()) == approx(1)
    assert importance["board_cte"] / importance["part_cte"] == approx((18.5 / 17.5) ** 2)
    assert importance["board_cte"] + importance["part_cte"] > 0.99


@pytest.mark.parametrize(
    ("variable", "values"),
    [("mismatch", [0, 0.5, 1, 2]), ("distance", [4, 8, 16, 30]), ("height", [1.5, 1, 0.6, 0.3])],
)
def test_the_papers_trends(variable, values):
    curves = sweep(JOINT, variable, values, [100, 140]).curves
    assert all(low < high for curve in curves.values() for low, high in pairwise(curve))
    assert all(mild < harsh for mild, harsh in zip(curves[100], curves[140], strict=True))


def test_a_mismatch_of_0_8_is_an_even_chance():
    assert sweep(JOINT, "mismatch", [0.8], [100]).curves[100] == [approx(0.50, abs=0.005)]


def test_it_does_not_matter_which_side_expands_more():
    swapped = JOINT.having("board_cte", 17.5).having("part_cte", 18.5)
    assert at_the_design_point(swapped).beta == approx(-0.3125, abs=5e-5)


def test_with_no_mismatch_as_many_joints_yield_the_other_way():
    drawn = monte_carlo(JOINT.having("mismatch", 0), 200_000, seed=1)
    assert drawn.either_direction == approx(2 * drawn.failure_probability, rel=0.03)


@pytest.mark.parametrize("board_cte", [17.51, 18.5, 30, 185])
def test_with_only_the_strength_varying_beta_has_a_closed_form(board_cte):
    covs = dict.fromkeys(TABLE, 0) | {"yield_strength": 0.1}
    joint = Joint(JOINT.means | {"board_cte": board_cte}, covs, 100)
    stress = 11.43e3 * (board_cte - 17.5) * 1e-6 * 16.259 / 0.5669 * 100
    assert at_the_design_point(joint).beta == approx((26.25 - stress) / 2.625)
