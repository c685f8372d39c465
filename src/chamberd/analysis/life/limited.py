"""A limited failure population: only a share p can fail, so F(t) = p · W(t), with W a Weibull.

This likelihood is not concave, and p has an edge at 1. So it has a search of its own, from several
starts, and only profile bounds. The search is in the logarithms of p's odds, the shape and a time.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from chamberd.analysis.life.comparison import SIGNIFICANCE
from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.families import ExtremeValue
from chamberd.analysis.life.likelihood import Likelihood
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.ratio_test import RatioTest, ratio_test
from chamberd.analysis.life.result import Life

_SHARE, _SHAPE, _TIME = range(3)
_BOX = np.array([(-40.0, 16.0), (-6.0, 8.0), (-60.0, 60.0)])  # A bound beyond this is open.
_NO_GAIN = 1e-5  # In log-likelihood.
_IMPOSSIBLE = 1e30
_MOST_LEGS = 100


class Bounded(NamedTuple):
    """An estimate with its profile bounds. An open end is None."""

    estimate: float
    profile: tuple[float | None, float | None]

    def to_json(self) -> Json:
        return {"estimate": self.estimate, "profile": list(self.profile)}


class _Surface:
    """The log-likelihood. The anchor is the scale, or else the time at which F is `fraction`."""

    def __init__(self, data: LifeData, fraction: float | None = None) -> None:
        failed, alive = data.where(data.failed), data.where(~data.failed)
        self._failures = Likelihood(ExtremeValue(), failed, np.empty((0, len(failed.count))))
        self.pivot, self._fraction = self._failures.pivot, fraction
        times, which = np.unique(alive.lower, return_inverse=True)
        self._logs, self._count = np.log(times / self.pivot), np.bincount(which, alive.count)
        self.box = _BOX.copy()
        if fraction:
            self.box[_SHARE, 0] = math.log(fraction / (1 - fraction)) + 1e-6

    def highest(self, start: Floats, held: int | None = None) -> tuple[float, Floats]:
        """Return the top that is reached from `start`, with one coordinate held there.

        It goes in short legs, because one long step into a tail ends the search early.
        """
        from scipy.optimize import Bounds, minimize

        height, place = -math.inf, start
        for _ in range(_MOST_LEGS):
            leg = np.array([1, 0.5, 2 / math.exp(place[_SHAPE])]) * (np.arange(3) != held)
            near = Bounds(*(np.clip(place + side * leg, *self.box.T) for side in (-1, 1)))
            with np.errstate(all="ignore"):
                found = minimize(
                    self._depth, place, method="L-BFGS-B", jac=True, bounds=near, tol=1e-12
                )
            gain, height, place = -found.fun - height, -float(found.fun), found.x
            if gain < 1e-7:
                break
        return height, place

    def _depth(self, place: Floats) -> tuple[float, Floats]:
        """Return minus the log-likelihood, and its gradient."""
        log_share, log_rest = -np.logaddexp(0, [-place[_SHARE], place[_SHARE]])
        share, shape = math.exp(log_share), math.exp(place[_SHAPE])
        anchor = drift = 0.0  # z at the anchor time, and its slope in ln p.
        if self._fraction:
            within = self._fraction / share
            anchor = math.log(-math.log1p(-within))
            drift = -within / (1 - within) / math.exp(anchor)
        intercept = anchor - shape * place[_TIME]
        failing = self._failures(np.array([intercept, shape]))
        z = np.minimum(intercept + shape * self._logs, 600)
        log_weak = log_share - np.exp(z)  # Of being weak, and still alive.
        log_alive = np.logaddexp(log_rest, log_weak)
        by_z = -self._count * np.exp(log_weak - log_alive + z)
        by_share = self._count @ -np.expm1(-log_alive) + self._failures.failures
        by_intercept, by_shape = failing.gradient + np.array([by_z.sum(), by_z @ self._logs])
        value = failing.value + self._failures.failures * log_share + self._count @ log_alive
        gradient = np.array(
            [
                (by_share + by_intercept * drift) * math.exp(log_rest),
                shape * (by_shape - by_intercept * place[_TIME]),
                -shape * by_intercept,
            ]
        )
        if not (value > -_IMPOSSIBLE and abs(gradient).max() < _IMPOSSIBLE):
            return _IMPOSSIBLE, np.zeros(3)
        return -float(value), -gradient


@dataclass(frozen=True, eq=False)
class LimitedLife:
    """A fitted limited population. The shape and the scale are those of the share that can fail."""

    plain: Life
    log_likelihood: float
    _top: Floats
    _surface: _Surface

    @cached_property
    def share(self) -> Bounded:
        odds, (low, high) = self._bounded(self._surface, self._top, _SHARE)
        return Bounded(_chance(odds), (low and _chance(low), _chance(high) if high else 1.0))

    @cached_property
    def shape(self) -> Bounded:
        return self._bounded(self._surface, self._top, _SHAPE)

    @cached_property
    def scale(self) -> Bounded:
        return self._bounded(self._surface, self._top, _TIME)

    @property
    def test(self) -> RatioTest:
        """The test of p = 1. That is at an edge, so the chance is half that of χ²."""
        test = ratio_test(self.plain.log_likelihood, self.log_likelihood, 1, 1 - 2 * SIGNIFICANCE)
        return RatioTest(test.statistic, 1, test.p_value / 2, test.rejected)

    def failed_by(self, times: Floats) -> Floats:
        odds, shape, scale = np.exp(self._top)
        z = np.minimum(shape * np.log(times / scale / self._surface.pivot), 600)
        return np.asarray(-_chance(odds) * np.expm1(-np.exp(z)))

    def b_life(self, percent: float) -> Bounded | None:
        """Estimate the time by which `percent` of all specimens has failed, if that many can."""
        share, shape = self.share.estimate, math.exp(self._top[_SHAPE])
        if (fraction := percent / 100) >= share * (1 - 1e-5):
            return None
        top = self._top.copy()
        top[_TIME] += ExtremeValue().quantile(fraction / share) / shape
        data = self.plain.data
        surface = _Surface(data.where(data.informative), fraction)
        estimate, (low, high) = self._bounded(surface, top, _TIME)
        may_never_come = fraction >= (self.share.profile[0] or 0)
        return Bounded(estimate, (low, None if may_never_come else high))

    def _bounded(self, surface: _Surface, top: Floats, index: int) -> Bounded:
        unit = surface.pivot if index == _TIME else 1.0
        ends = (self._end(surface, top, index, edge) for edge in surface.box[index])
        low, high = (None if end is None else unit * math.exp(end) for end in ends)
        return Bounded(unit * math.exp(top[index]), (low, high))

    def _end(self, surface: _Surface, top: Floats, index: int, edge: float) -> float | None:
        """Walk from the top towards `edge`, to where the best fit has dropped far enough."""
        from scipy.optimize import brentq

        level = self.log_likelihood - NormalDist().inv_cdf((1 + self.plain.confidence) / 2) ** 2 / 2
        inside, step = top, math.copysign(0.05 / max(1, math.exp(top[_SHAPE])), edge - top[index])

        def best_at(value: float) -> tuple[float, Floats]:
            return surface.highest(np.where(np.arange(3) == index, value, inside), index)

        while inside[index] != edge:
            value = edge if abs(step) >= abs(edge - inside[index]) else inside[index] + step
            height, place = best_at(value)
            if height < level:
                return float(
                    brentq(lambda v: best_at(v)[0] - level, inside[index], value, xtol=1e-7)
                )
            inside, step = place, 1.5 * step
        return None


def fit_limited(plain: Life) -> LimitedLife:
    """Fit the model to the data of a plain Weibull fit. Raise NoEstimate if they support none."""
    if plain.reason:
        raise NoEstimate(plain.reason)
    data = plain.data.where(plain.data.informative)
    failed = data.where(data.failed)
    if failed.lower.max() <= failed.upper.min():
        raise NoEstimate(
            f"every failure could have happened at {failed.upper.min():g}, so the data show "
            "neither a spread of lives nor where the failures level off"
        )
    surface = _Surface(data)
    seen = math.log(data.failures / (data.specimens - data.failures + 0.5))
    logs = np.log((failed.lower + failed.upper) / 2 / surface.pivot)
    centre = np.average(logs, weights=failed.count)
    spread = math.sqrt(np.average((logs - centre) ** 2, weights=failed.count))
    # From "the weak ones have all failed" to "nearly all are weak".
    early = np.array([seen, -math.log(max(spread, 1e-3)), centre + spread / 2])
    late = np.array([4, plain.shape.centre, plain.scale.centre - math.log(surface.pivot)])
    starts = np.clip(np.linspace(early, late, 5), *_BOX.T)
    height, top = max(map(surface.highest, starts), key=lambda found: found[0])
    if height < plain.log_likelihood + _NO_GAIN:
        raise NoEstimate(
            "the failures have not levelled off, so the share that can fail runs to 100 % and the "
            "plain Weibull is the answer"
        )
    if (abs(top[:, None] - _BOX)[_SHAPE:] < 1e-6).any():
        raise NoEstimate("the shape or the scale of the share that can fail has no limit")
    return LimitedLife(plain, height, top, surface)


def _chance(odds: float) -> float:
    return odds / (1 + odds)
