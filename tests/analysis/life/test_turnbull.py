import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.turnbull import turnbull
from tests.analysis.life.rows import rows


@pytest.mark.parametrize(
    ("data", "steps"),
    [
        ("1000+×30", []),
        ("(0,200]×30", [(0, 200, 1)]),
        # Kaplan-Meier by hand; a survivor at a failure's time is still at risk then.
        ("3 4+ 5 5+ 8 9+", [(3, 3, 1 / 6), (5, 5, 3 / 8), (8, 8, 11 / 16)]),
        (
            "(0,1]×4 (1,2]×5 1+×99 (2,3]×2 2+×95 3+×95",
            [
                (0, 1, 4 / 300),
                (1, 2, 1 - 296 / 300 * 192 / 197),
                (2, 3, 1 - 296 / 300 * 192 / 197 * 95 / 97),
            ],
        ),
        # The wide row is shared between the two narrow ones, in their own proportion.
        ("(0,1]×3 (1,2] (0,2]×4 2+×2", [(0, 1, 0.6), (1, 2, 0.8)]),
        ("(1,4] (2,6] 7+×2", [(2, 4, 0.5)]),
    ],
)
def test_steps_worked_by_hand(data, steps):
    found = np.array(turnbull(LifeData.of(*rows(data)))).T
    assert found == pytest.approx(np.reshape(steps, (-1, 3)))


def test_specimens_inspected_once_give_the_isotonic_regression():
    random = np.random.default_rng(1)
    inspected = np.sort(random.uniform(1, 200, 150))
    failed = 100 * random.weibull(2, 150) < inspected
    steps = turnbull(
        LifeData.of(np.where(failed, 0, inspected), np.where(failed, inspected, np.inf))
    )
    found = np.append(0, steps.fraction)[np.searchsorted(steps.upper, inspected, "right")]
    assert found == pytest.approx(isotonic_regression(failed).x, abs=1e-7)
