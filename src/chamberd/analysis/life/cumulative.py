"""The likelihood of a step-stress test, by Nelson's cumulative exposure.

Each step uses up life at its own rate, and a specimen remembers only the total. So ln t gives way
to ln w, where `w = Σ time in the step · exp(γ·x)` is the equivalent time at x = 0 and γ = c / b.
For any one γ this is the usual concave likelihood. In γ itself it need not be concave.
"""

import itertools
import math
from contextlib import suppress

import numpy as np

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.families import Family
from chamberd.analysis.life.likelihood import INTERCEPT, SHAPE, STRESS, Likelihood, Point
from chamberd.analysis.life.newton import Maximum, NoEstimate, climb

# The γ from which the search starts. x spans 1, so exp(γ) is the AF across the whole test.
_STARTS = (-3.0, 0.0, 3.0, 8.0)
_FAR = 40.0  # A γ this far from the best one stands for infinity.


def time_in_steps(times: Floats, starts: Floats) -> Floats:
    """How much of each time was spent in each step. `starts` has a line for each time."""
    ends = np.column_stack([starts[:, 1:], np.full(len(starts), np.inf)])
    spent: Floats = np.minimum(times[:, None], ends) - np.minimum(times[:, None], starts)
    return spent


class CumulativeExposure(Likelihood):
    """`starts` is by row and step, and `stress` by term, row and step."""

    def __init__(self, family: Family, data: LifeData, starts: Floats, stress: Floats) -> None:
        super().__init__(family, data, np.zeros(stress.shape[:2]))
        self._x = stress[:, self.rows]
        with np.errstate(divide="ignore"):
            self._log_spent = np.log(time_in_steps(self.times, starts[self.rows]) / self.pivot)
        step = (starts[self.rows] < self.times[:, None]).sum(axis=1) - 1
        self._x_at_failure = self._x[:, np.arange(len(step)), step][:, self.exact]

    def __call__(self, theta: Floats) -> Point:
        shape, size = theta[SHAPE], len(theta)
        if not shape > 0:
            return Point(theta, -math.inf, np.zeros(size), -np.eye(size))
        gamma = theta[STRESS] / shape
        log_time, mean, spread = self._equivalent(gamma)
        jacobian = np.vstack([np.ones_like(log_time), log_time - gamma @ mean, mean])
        point, slope = self.at(theta, theta[INTERCEPT] + shape * log_time, jacobian)

        # An exact failure's density also carries dw/dt, the rate of the step that it fell in.
        exact, weights = self.exact, self.weights[self.exact]
        rates = gamma @ self._x_at_failure - log_time[exact] + self.design[SHAPE, exact]
        by_gamma = (self._x_at_failure - mean[:, exact]) @ weights
        chain = np.column_stack([np.zeros_like(gamma), -gamma, np.eye(len(gamma))]) / shape
        pull = by_gamma @ chain
        bend = chain.T @ (shape * spread @ slope - spread[..., exact] @ weights) @ chain
        bend[SHAPE] -= pull / shape
        bend[:, SHAPE] -= pull / shape

        # Where the true curvature would lead Newton's method downhill, its concave part stands in.
        hessian = point.hessian + bend
        if not (np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[-1] < 0):
            hessian = point.hessian
        return Point(theta, point.value + float(rates @ weights), point.gradient + pull, hessian)

    def maximum(self, shape: float | None) -> Maximum:
        """The highest of the tops reached from several starts, unless γ gains by running off."""
        size = len(self.design)
        held = np.eye(size)[[] if shape is None else [SHAPE]]
        tops = []
        with np.errstate(all="ignore"):
            for gamma in itertools.product(_STARTS, repeat=size - 2):
                with suppress(NoEstimate):
                    tops.append(climb(self, self._best_at(np.array(gamma), shape), held)[0])
            top = max(tops, key=lambda point: point.value, default=None)
            if top is None or self._runs_off(top, shape):
                raise NoEstimate(
                    "the failures do not tell the effect of stress from the effect of age. "
                    "That needs failures at several times, in several steps"
                )
        return Maximum(self, top, held)

    def _runs_off(self, top: Point, shape: float | None) -> bool:
        gamma = top.theta[STRESS] / top.theta[SHAPE]
        if abs(gamma).max() > _FAR:
            return True
        for way in itertools.product((-_FAR, 0, _FAR), repeat=len(gamma)):
            with suppress(NoEstimate):
                if any(way) and self._best_at(gamma + way, shape).value > top.value - 1e-6:
                    return True
        return False

    def _best_at(self, gamma: Floats, shape: float | None) -> Point:
        log_time = self._equivalent(gamma)[0]
        b = shape or 1 / max(1.0, np.ptp(log_time) / 3)
        theta = np.array([-b * log_time.max(), b, *b * gamma])
        held = np.column_stack([np.zeros_like(gamma), -gamma, np.eye(len(gamma))])
        if shape is not None:
            held = np.vstack([held, np.eye(len(theta))[SHAPE]])
        return climb(self, self(theta), held)[0]

    def _equivalent(self, gamma: Floats) -> tuple[Floats, Floats, Floats]:
        """ln w, and its two derivatives in γ: the mean and covariance of x over the wear."""
        logs = self._log_spent + np.tensordot(gamma, self._x, 1)
        log_time = np.logaddexp.reduce(logs, axis=1)
        share = np.exp(logs - log_time[:, None])
        mean = (self._x * share).sum(axis=2)
        off = self._x - mean[..., None]
        return log_time, mean, np.einsum("ins,jns,ns->ijn", off, off, share)
