"""The likelihood of a step-stress test, by Nelson's cumulative exposure.

Each step uses up life at its own rate, and a specimen remembers only the total. So ln t gives way
to ln w, where `w = Σ time in the step · exp(γ·x)` is the equivalent time at x = 0 and γ = c / b.
For any one γ this is the usual concave likelihood. In γ itself it need not be concave.
"""

import itertools
import math
from contextlib import suppress

import numpy as np

from chamberd.analysis.life import existence
from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.families import Family
from chamberd.analysis.life.likelihood import INTERCEPT, SHAPE, STRESS, Likelihood, Point
from chamberd.analysis.life.newton import Maximum, NoEstimate, Unsettled, climb, maximise

# The γ from which the search starts. x spans 1, so exp(γ) is the AF across the whole test.
_STARTS = (-3.0, 0.0, 3.0, 8.0)
_FAR = 40.0  # A γ this far from the best one stands for infinity.
_TIE = 1e-6


def _time_in_steps(times: Floats, starts: Floats) -> Floats:
    """Return how much of each time was spent in each step. `starts` has a row for each time."""
    ends = np.column_stack([starts[:, 1:], np.full(len(starts), np.inf)])
    spent: Floats = np.minimum(times[:, None], ends) - np.minimum(times[:, None], starts)
    return spent


def equivalent(data: LifeData, starts: Floats, log_rates: Floats) -> LifeData:
    """Convert the data to equivalent time, in which each step uses up life at its own rate."""
    rates = np.exp(np.clip(log_rates, -200, 200))
    lower, upper = (
        (_time_in_steps(times, starts) * rates).sum(axis=1)
        for times in (data.lower, np.where(data.failed, data.upper, 0))
    )
    return LifeData(lower, np.where(data.failed, upper, np.inf), data.count)


class CumulativeExposure(Likelihood):
    """The step-stress likelihood. `starts` is by row and step; `stress` by term, row and step."""

    def __init__(self, family: Family, data: LifeData, starts: Floats, stress: Floats) -> None:
        super().__init__(family, data, np.zeros(stress.shape[:2]))
        self._data, self._starts_by_row, self._stress = data, starts, stress
        self._x = stress[:, self.rows]
        with np.errstate(divide="ignore"):
            self._log_spent = np.log(_time_in_steps(self.times, starts[self.rows]) / self.pivot)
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
        value = point.value + float(rates @ weights)
        return Point(theta, value, point.gradient + pull, point.hessian + bend, point.hessian)

    def maximum(self, shape: float | None) -> Maximum:
        """Return the highest maximum found from several starting points.

        Raise NoEstimate if the likelihood is as high or higher as γ goes to infinity.
        """
        size = len(self.design)
        held = np.eye(size)[[] if shape is None else [SHAPE]]
        tops, highest = [], -math.inf
        with np.errstate(all="ignore"):
            for gamma in itertools.product(_STARTS, repeat=size - 2):
                with suppress(NoEstimate):
                    start = self._best_at(np.array(gamma), shape)
                    try:
                        tops.append(climb(self, start, held)[0])
                    except Unsettled as lost:
                        highest = max(highest, lost.height)
            top = max(tops, key=lambda point: point.value, default=None)
            if top is None or highest > top.value + _TIE or self._rises_without_limit(top, shape):
                raise NoEstimate(
                    "the failures do not tell the effect of stress from the effect of age. "
                    "That needs failures at several times, in several steps"
                )
        return Maximum(self, top, held)

    def _rises_without_limit(self, top: Point, shape: float | None) -> bool:
        """Whether the likelihood is as high as at `top` when γ is very far from it."""
        gamma = top.theta[STRESS] / top.theta[SHAPE]
        if abs(gamma).max() > _FAR:
            return True
        for way in itertools.product((-_FAR, 0, _FAR), repeat=len(gamma)):
            with suppress(NoEstimate):
                if any(way) and self._best_at(gamma + way, shape).value > top.value - _TIE:
                    return True
        return False

    def _best_at(self, gamma: Floats, shape: float | None) -> Point:
        """Return the best point with γ fixed, which is a plain fit of the equivalent times."""
        data = equivalent(self._data, self._starts_by_row, np.tensordot(gamma, self._stress, 1))
        plain = Likelihood(self.family, data, np.empty((0, len(data.count))))
        if shape is None:
            existence.require_spread(data)
            existence.require_rise(plain)
        a, b = maximise(plain, shape).point.theta
        return self(np.array([a + b * math.log(self.pivot / plain.pivot), b, *b * gamma]))

    def _equivalent(self, gamma: Floats) -> tuple[Floats, Floats, Floats]:
        """Return ln w and its two derivatives in γ: the wear-weighted mean and covariance of x."""
        logs = self._log_spent + np.tensordot(gamma, self._x, 1)
        log_time = np.logaddexp.reduce(logs, axis=1)
        share = np.exp(logs - log_time[:, None])
        mean = (self._x * share).sum(axis=2)
        off = self._x - mean[..., None]
        return log_time, mean, np.einsum("ins,jns,ns->ijn", off, off, share)
