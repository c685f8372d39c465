"""The chance that a solder joint yields in shear over a temperature swing (method E).

Z = σY/2 − τ, with τ = G·(αboard − αpart)·(L/h)·ΔT and independent normal variables.
Stresses are in MPa, the modulus in GPa, lengths in mm and expansions in ppm/K.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import NonlinearConstraint, minimize
from scipy.special import ndtr

from chamberd.analysis.checks import require, require_count, require_positive

Vector = NDArray[np.float64]

VARIABLES = ("yield_strength", "part_cte", "board_cte", "shear_modulus", "height", "distance")
LARGEST_COV = 0.3  # Beyond this, a normal length or strength is too often negative.
MOST_TRIALS = 10**8
_BATCH = 250_000


@dataclass(frozen=True)
class Joint:
    means: Mapping[str, float]
    covs: Mapping[str, float]
    """Each variable's standard deviation over its mean."""
    swing: float

    def __post_init__(self) -> None:
        require_positive(swing=self.swing, **self.means)
        for name, cov in self.covs.items():
            cause = f"{100 * cov:g} % is not between 0 and {100 * LARGEST_COV:g} %"
            require(0 <= cov <= LARGEST_COV, f"{name}_cov", cause)
        require(any(self.covs.values()), "", "nothing varies, so chance plays no part")

    @property
    def mismatch(self) -> float:
        return self.means["board_cte"] - self.means["part_cte"]

    @property
    def shear_stress(self) -> float:
        return float(self.stresses(np.zeros(len(VARIABLES)))[1])

    def having(self, name: str, value: float) -> "Joint":
        """Return this joint with one mean or the swing changed. A mismatch moves the larger CTE."""
        if name == "swing":
            return replace(self, swing=value)
        if name == "mismatch":
            smaller, name = sorted(("part_cte", "board_cte"), key=self.means.__getitem__)
            value += self.means[smaller]
        return replace(self, means={**self.means, name: value})

    def values(self, scores: Vector) -> list[Any]:
        """Return the variables at these standard normal scores, which have a row per variable."""
        rows = zip(VARIABLES, scores, strict=True)
        return [self.means[name] * (1 + self.covs[name] * score) for name, score in rows]

    def stresses(self, scores: Vector) -> tuple[Any, Any]:
        """Return σY/2 and τ, where τ is positive in the direction of the mean mismatch."""
        strength, part, board, modulus, height, distance = self.values(scores)
        mismatch = board - part if self.mismatch >= 0 else part - board
        return strength / 2, 1e-3 * modulus * mismatch * distance / height * self.swing

    def margin(self, scores: Vector) -> Any:
        strength, stress = self.stresses(scores)
        return strength - stress


@dataclass(frozen=True)
class Form:
    """A first-order reliability (FORM) result, from Z made linear at one point."""

    beta: float
    point: Mapping[str, float]
    importance: Mapping[str, float]
    """Each variable's share of the variance of Z."""

    @property
    def failure_probability(self) -> float:
        return float(ndtr(-self.beta))


class Simulation(NamedTuple):
    """A Monte Carlo result."""

    failure_probability: float
    standard_error: float
    either_direction: float
    """The share that yields, including joints whose mismatch is reversed, which Z ignores."""


@dataclass(frozen=True)
class Sweep:
    variable: str
    values: Sequence[float]
    curves: Mapping[float, Sequence[float | None]]
    """For each swing, the failure probability at each value."""


def at_the_means(joint: Joint) -> Form | None:
    """Make Z linear at the means. Return None if Z does not vary there."""
    return _linearise(joint, np.zeros(len(VARIABLES)))


def at_the_design_point(joint: Joint) -> Form | None:
    """Make Z linear at the likeliest point on Z = 0 (Hasofer and Lind). None if none is found."""
    origin = np.zeros(len(VARIABLES))
    scale = sum(joint.stresses(origin))

    def surface(scores: Vector) -> Any:
        """Return Z·h, which has the zeros of Z but no pole at h = 0 to upset the search."""
        height = joint.values(scores)[VARIABLES.index("height")] / joint.means["height"]
        return joint.margin(scores) * height / scale

    with np.errstate(all="ignore"):
        found = minimize(
            _half_square,
            origin,
            jac=True,
            method="SLSQP",
            constraints=NonlinearConstraint(surface, 0, 0, lambda s: _gradient(surface, s)[None]),
            tol=1e-10,
        )
        return _linearise(joint, found.x) if found.success else None


def monte_carlo(joint: Joint, trials: int, seed: int) -> Simulation:
    require_count(1, trials=trials)
    require(trials <= MOST_TRIALS, "trials", f"{trials:,} is more than {MOST_TRIALS:,}")
    require_count(seed=seed)
    generator = np.random.default_rng(seed)
    forward = either = 0
    for done in range(0, trials, _BATCH):
        scores = generator.standard_normal((len(VARIABLES), min(_BATCH, trials - done)))
        strength, stress = joint.stresses(scores)
        forward += int(np.count_nonzero(stress > strength))
        either += int(np.count_nonzero(abs(stress) > strength))
    share = forward / trials
    return Simulation(share, math.sqrt(share * (1 - share) / trials), either / trials)


def sweep(joint: Joint, variable: str, values: Sequence[float], swings: Sequence[float]) -> Sweep:
    def chance(swing: float, value: float) -> float | None:
        form = at_the_design_point(joint.having("swing", swing).having(variable, value))
        return form.failure_probability if form else None

    return Sweep(variable, values, {s: [chance(s, value) for value in values] for s in swings})


def _half_square(scores: Vector) -> tuple[float, Vector]:
    """Half the squared distance from the means, and its gradient."""
    return float(scores @ scores) / 2, scores.copy()


def _linearise(joint: Joint, scores: Vector) -> Form | None:
    gradient = _gradient(joint.margin, scores)
    if not 0 < (sigma := math.hypot(*gradient)) < math.inf:
        return None
    return Form(
        float(joint.margin(scores) - gradient @ scores) / sigma,
        dict(zip(VARIABLES, map(float, joint.values(scores)), strict=True)),
        dict(zip(VARIABLES, map(float, (gradient / sigma) ** 2), strict=True)),
    )


def _gradient(function: Any, scores: Vector) -> Vector:
    """Return the gradient by the complex-step method, which is exact to rounding."""
    step = 1e-20
    return np.asarray(function(scores[:, None] + 1j * step * np.eye(len(scores))).imag / step)
