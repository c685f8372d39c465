"""The log-likelihood of life data in `theta = (a, b, c…)`, with its gradient and Hessian."""

import math
from typing import NamedTuple

import numpy as np

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.families import Family

INTERCEPT, SHAPE = 0, 1
STRESS = slice(2, None)

# An interval narrower than this share of the data's range would lose its digits in a
# difference of probabilities, so it is taken as density × width.
_NARROW = 1e-7
_BEFORE_ANY_FAILURE = -1e4


class Point(NamedTuple):
    """The log-likelihood and its derivatives at one value of theta."""

    theta: Floats
    value: float
    gradient: Floats
    hessian: Floats
    concave_part: Floats | None = None  # Of the Hessian, for a likelihood that is not concave.


class Likelihood:
    """`z = a + b·ln(t / pivot) + c·stress`. `stress` has a line per term and a column per row.

    The times at which z is needed are stacked once, in four blocks: exact failures, survivors,
    the starts of intervals and their ends.
    """

    def __init__(self, family: Family, data: LifeData, stress: Floats) -> None:
        self.family = family
        lower, upper, count, failed = data.lower, data.upper, data.count, data.failed
        seen = np.where(failed, upper, lower)
        self.pivot = float(seen[failed].max())
        self._range = math.log(seen.max() / np.where(lower > 0, lower, upper).min())
        narrow = upper - lower <= _NARROW * min(self._range, 1.0) * lower
        exact, alive, between = (m.nonzero()[0] for m in (narrow, ~failed, failed & ~narrow))

        starts, widths = lower[between], upper[exact] - lower[exact]
        self._open_start = np.where(starts > 0, 0.0, _BEFORE_ANY_FAILURE)
        self.rows = np.concatenate([exact, alive, between, between])
        self.times = np.concatenate(
            [
                lower[exact] + widths / 2,
                lower[alive],
                np.where(starts > 0, starts, upper[between]),
                upper[between],
            ]
        )
        self.weights = count[self.rows]
        self.exact = slice(0, len(exact))
        self._alive = slice(self.exact.stop, self.exact.stop + len(alive))
        self._starts = slice(self._alive.stop, self._alive.stop + len(between))
        self._ends = slice(self._starts.stop, None)
        self.design = np.empty((2 + len(stress), len(self.rows)))
        self.design[INTERCEPT] = 1
        self.design[SHAPE] = np.log(self.times / self.pivot)
        self.design[STRESS] = stress[:, self.rows]

        self.failures = float(count @ failed)
        self.exact_failures = float(self.weights[self.exact].sum())
        per_time = np.where(widths > 0, widths, 1.0) / self.times[self.exact]
        self._constant = float(self.weights[self.exact] @ np.log(per_time))
        # With only "failed by" and "alive at" rows, nothing keeps b away from zero.
        self.allows_flat = not len(exact) and not starts.any()

    def __call__(self, theta: Floats) -> Point:
        return self.at(theta, theta @ self.design, self.design)[0]

    def start(self, shape: float | None = None) -> Floats:
        """Return a first guess that predicts about the right number of failures.

        No row lies far out in a tail there, where the derivatives would be useless.
        """
        theta = np.zeros(len(self.design))
        theta[SHAPE] = min(max(1.0, 1 / self._range), 1e6) if shape is None else shape
        if shape is None and self._range > 10:
            theta[SHAPE] = 10 / self._range
        z = theta[SHAPE] * self.design[SHAPE, : self._starts.stop]
        exposure = self.weights[: self._starts.stop] @ np.exp(z - z.max())
        theta[INTERCEPT] = math.log(self.failures / exposure) - z.max()
        return theta

    def at(self, theta: Floats, z: Floats, jacobian: Floats) -> tuple[Point, Floats]:
        """Evaluate the likelihood for any z(theta), and return it with its slope in each z.

        The Hessian leaves out the curvature of z itself, which the caller adds.
        """
        shape, weights = float(theta[SHAPE]), self.weights
        value = self._constant if shape > 0 or self.allows_flat else -math.inf
        slope, bend = np.empty_like(z), np.empty_like(z)
        hessian = np.zeros((len(theta), len(theta)))
        for block, curve in (
            (self.exact, self.family.log_density),
            (self._alive, self.family.log_survival),
        ):
            if block.stop > block.start:
                logs, slope[block], bend[block] = curve(z[block])
                value += weights[block] @ logs
        if len(self._open_start):
            starts, ends = self._starts, self._ends
            z[starts] += self._open_start
            logs = self.family.log_between(z[starts], z[ends])
            value += weights[ends] @ logs
            for block, sign in ((starts, -1), (ends, 1)):
                log_density, density_slope, _ = self.family.log_density(z[block])
                slope[block] = sign * np.exp(log_density - logs)
                bend[block] = slope[block] * density_slope
            by_row = jacobian[:, starts] * slope[starts] + jacobian[:, ends] * slope[ends]
            hessian -= (by_row * weights[ends]) @ by_row.T
        slope *= weights
        gradient = jacobian @ slope
        hessian += (jacobian * (bend * weights)) @ jacobian.T
        if self.exact_failures and shape > 0:
            value += self.exact_failures * math.log(shape)
            gradient[SHAPE] += self.exact_failures / shape
            hessian[SHAPE, SHAPE] -= self.exact_failures / shape / shape
        return Point(theta, float(value), gradient, hessian), slope
