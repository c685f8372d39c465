"""Maximises a likelihood by Newton's method with step halving, under linear constraints."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamberd.analysis.life.data import Floats
from chamberd.analysis.life.likelihood import SHAPE, Likelihood, Point

_MOST_STEPS, _MOST_HALVINGS = 200, 60
_SETTLED = 1e-15  # Twice the gain left, when within 3e-8 standard errors of the maximum.
_ROUNDING = 1e-9


class NoEstimate(AttributeError):
    """The data support no estimate. The message says why."""


class Unsettled(NoEstimate):
    """The search did not converge. `height` is the highest log-likelihood that it reached."""

    def __init__(self, height: float) -> None:
        super().__init__("the likelihood is too flat or too steep for its maximum to be computed")
        self.height = height


@dataclass(frozen=True, eq=False)
class Maximum:
    """A likelihood's maximum, under the constraint that `held @ theta` stays constant."""

    likelihood: Likelihood
    point: Point
    held: Floats

    @cached_property
    def covariance(self) -> Floats:
        """The inverse of the observed information."""
        size = len(self.point.theta)
        return np.linalg.inv(bordered(self.point, self.held))[:size, :size].astype(float)


def maximise(likelihood: Likelihood, shape: float | None = None) -> Maximum:
    """Find the maximum over all parameters, or over the others with b fixed at `shape`."""
    start = likelihood.start(shape)
    held = np.eye(len(start))[[] if shape is None else [SHAPE]]
    with np.errstate(all="ignore"):
        return Maximum(likelihood, climb(likelihood, likelihood(start), held)[0], held)


def climb(likelihood: Likelihood, point: Point, held: Floats) -> tuple[Point, Floats]:
    """Search from `point`. Return the maximum, and the Lagrange multiplier of each constraint."""
    size, padding = len(point.theta), np.zeros(len(held))
    last_gain = math.inf
    for _ in range(_MOST_STEPS):
        try:
            matrix = bordered(point, held)
            solved = np.linalg.solve(matrix, np.concatenate([point.gradient, padding]))
        except np.linalg.LinAlgError:
            break
        step = solved[:size]
        gain = float(step @ matrix[:size, :size] @ step)
        noise = _ROUNDING * (1 + abs(point.value))
        if not math.isfinite(gain + noise):
            break
        if abs(gain) < _SETTLED or last_gain <= abs(gain) < noise:
            return point, solved[size:]
        for _ in range(_MOST_HALVINGS):
            if (trial := likelihood(point.theta + step)).value >= point.value - noise:
                break
            step = step / 2
        else:
            break
        point, last_gain = trial, abs(gain)
    raise Unsettled(point.value)


def bordered(point: Point, held: Floats) -> Floats:
    """Return the information matrix, bordered by the constraints."""
    matrix, size = -point.hessian, len(point.theta)
    if len(held):
        matrix = np.zeros((size + len(held),) * 2)
        matrix[:size, :size], matrix[size:, :size], matrix[:size, size:] = (
            -point.hessian,
            held,
            held.T,
        )
    # Use the Hessian's concave part where the whole would lead Newton's method downhill.
    if point.concave_part is not None and (np.linalg.eigvalsh(matrix) > 0).sum() < size:
        matrix[:size, :size] = -point.concave_part
    return matrix
