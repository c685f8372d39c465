"""Independent failure modes that compete, fitted together.

Between two readouts nobody sees which modes a specimen had outlived when it failed. Its chance is
the integral, over the interval, of its own mode's density times every other mode's survival.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.families import FAMILIES, Family
from chamberd.analysis.life.likelihood import SHAPE, Likelihood, Point
from chamberd.analysis.life.newton import Maximum, climb
from chamberd.analysis.life.result import Life

# Past these the modes are fitted one by one, since each profile bound refits them all.
MOST_MODES, MOST_ROWS = 8, 400

# An interval is integrated in ln t, on nodes that crowd towards both its ends.
_STEP = 0.25
_NODES = np.exp(-np.arange(-18, 18, _STEP))


class Competing(Likelihood):
    """theta holds (a, b) for each mode in turn. `mode` is a row's mode, or -1 for a survivor."""

    def __init__(self, family: Family, data: LifeData, mode: NDArray[np.intp]) -> None:
        self.family, self.allows_flat = family, False
        self.pivot = float(data.upper[data.failed].max())
        self._count, self._is_own = data.count, mode == np.arange(mode.max() + 1)[:, None]
        with np.errstate(divide="ignore"):
            width = np.where(data.failed, np.log(data.upper / data.lower), 0.0)[:, None]
        is_interval, end = width > 0, np.where(data.failed, data.upper, data.lower)[:, None]
        width = np.where(is_interval, width, 1.0)
        near = np.minimum(width, 1.0)
        before = near / (near / width + _NODES)
        self._x = np.log(end / self.pivot) - before * is_interval
        at_a_time = np.where(data.failed[:, None], 1 / end, 1.0) / len(_NODES)
        weights = _STEP * _NODES * before**2 / near
        self._log_weights = np.log(np.where(is_interval, weights, at_a_time))

    def __call__(self, theta: Floats) -> Point:
        size, (a, b) = len(theta), theta.reshape(-1, 2).T[:, :, None, None]
        if (b <= 0).any():
            return Point(theta, -math.inf, np.zeros(size), -np.eye(size))
        z, own = a + b * self._x, self._is_own[:, :, None]
        logs, slope, bend = np.where(own, self.family.log_density(z), self.family.log_survival(z))
        terms = self._log_weights + (logs + own * np.log(b)).sum(axis=0)
        top = terms.max(axis=1, keepdims=True)
        shares = np.exp(terms - top)
        value = self._count @ (top[:, 0] + np.log(shares.sum(axis=1)))
        shares /= shares.sum(axis=1, keepdims=True)
        # A node with no share may lie so far out that its derivatives overflow.
        slope, bend = np.where(shares > 0, slope, 0.0), np.where(shares > 0, bend, 0.0)
        weights = shares * self._count[:, None]
        slopes = np.stack([slope, slope * self._x + own / b], axis=1).reshape(size, *shares.shape)
        by_row = (slopes * shares).sum(axis=2)
        spread = ((slopes - by_row[:, :, None]) * np.sqrt(weights)).reshape(size, -1)
        concave = np.zeros((size, size))
        for n, (one, shape) in enumerate(zip(bend * weights, b.ravel(), strict=True)):
            moments = [(one * self._x**power).sum() for power in range(3)]
            moments[2] -= self._count @ self._is_own[n] / shape**2
            concave[2 * n : 2 * n + 2, 2 * n : 2 * n + 2] = [moments[:2], moments[1:]]
        hessian = concave + spread @ spread.T
        return Point(theta, float(value), by_row @ self._count, hessian, concave)


@dataclass(frozen=True, eq=False, repr=False)
class ModeLife(Life):
    """One mode of a joint fit. Its own two parameters come first in theta."""

    def _z_weights(self, time: float) -> Floats:
        return np.append(super()._z_weights(time), np.zeros(len(self._top.point.theta) - 2))

    def _with_shape(self, shape: float) -> Maximum:
        top, theta = self._top, self._top.point.theta.copy()
        theta[SHAPE] = shape
        return _maximum(top.likelihood, theta, np.vstack([top.held, np.eye(len(theta))[SHAPE]]))


def are_joined(data: LifeData, modes: int) -> bool:
    """Whether the modes are fitted together. With exact times alone, apart gives the same."""
    has_intervals = (data.failed & (data.lower < data.upper) & (data.count > 0)).any()
    if not (has_intervals and 1 < modes <= MOST_MODES):
        return False
    return bool(np.unique(np.array([data.lower, data.upper]), axis=1).shape[1] <= MOST_ROWS)


def fit_together(
    data: LifeData, modes: NDArray[np.str_], apart: Mapping[str, Life]
) -> dict[str, Life]:
    """Refit the modes jointly, from their fits `apart`. Raises NoEstimate.

    A mode that has no estimate of its own still competes, with its shape held at 1.
    """
    used = data.where(data.informative)
    modes, lives = np.where(data.failed, modes, "")[data.informative], dict(apart)
    for name, life in apart.items():
        if life.reason:
            continue
        order = [name, *(other for other in apart if other != name)]
        places = sum((modes == one) * place for place, one in enumerate(order, 1)) - 1
        rows, row = np.unique([used.lower, used.upper, places], axis=1, return_inverse=True)
        merged = LifeData(rows[0], rows[1], np.bincount(row.ravel(), used.count).astype(float))
        likelihood = Competing(FAMILIES[life.distribution], merged, rows[2].astype(np.intp))
        start = np.concatenate([_start(apart[one], likelihood) for one in order])
        is_held = [bool(apart[one].reason) or life.distribution == "exponential" for one in order]
        held = np.eye(len(start))[SHAPE::2][is_held]
        joint = ModeLife(life.distribution, life.confidence, life.data, None, None, life.weibayes)
        lives[name] = replace(joint, _maximum=_maximum(likelihood, start, held))
    return lives


def _start(life: Life, likelihood: Likelihood) -> Floats:
    if life.reason:
        share = (life.data.failures + 0.5) / (life.data.specimens + 1)
        return np.array([likelihood.family.quantile(share), 1.0])
    low, high = (math.log(life.b_life(p).estimate / likelihood.pivot) for p in (10, 50))
    z_low, z_high = map(likelihood.family.quantile, (0.1, 0.5))
    shape = 1.0 if life.distribution == "exponential" else (z_high - z_low) / (high - low)
    return np.array([z_low - shape * low, shape])


def _maximum(likelihood: Likelihood, start: Floats, held: Floats) -> Maximum:
    with np.errstate(all="ignore"):
        return Maximum(likelihood, climb(likelihood, likelihood(start), held)[0], held)
