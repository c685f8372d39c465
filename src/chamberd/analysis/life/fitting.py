"""Fits a life distribution to rows of life data at one stress."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from chamberd.analysis.life import competing, existence
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.likelihood import Likelihood
from chamberd.analysis.life.newton import NoEstimate, maximise
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.weibayes import weibayes
from chamberd.model.errors import BadInput, Problem

UNKNOWN_MODE = "unknown"


def fit(
    lower: ArrayLike,
    upper: ArrayLike,
    count: ArrayLike | None = None,
    *,
    distribution: str = "weibull",
    confidence: float = 0.9,
    assumed_shape: float | None = None,
) -> Life:
    """Fit a Weibull, lognormal or exponential distribution by maximum likelihood.

    Each row is `count` specimens that failed after `lower` and no later than `upper`. The two
    are equal for an exact time, and `upper` is infinite for a survivor. `assumed_shape` adds a
    Weibayes result, which needs no failure at all.
    """
    return fit_data(LifeData.of(lower, upper, count), distribution, confidence, assumed_shape)


def fit_modes(
    lower: ArrayLike,
    upper: ArrayLike,
    count: ArrayLike | None = None,
    *,
    mode: Sequence[str | None],
    distribution: str = "weibull",
    confidence: float = 0.9,
    assumed_shape: float | None = None,
) -> dict[str, Life]:
    """Fit each failure mode, taking the modes as independent risks that compete.

    Failures between readouts are fitted jointly. Where that cannot be done, a specimen that failed
    in another mode is a survivor up to its last good reading.
    """
    data, modes = LifeData.of(lower, upper, count), np.array([one or UNKNOWN_MODE for one in mode])
    if len(modes) != len(data.count):
        raise BadInput(Problem(f"there are {len(modes)} modes", "Give one for each row"))
    apart = {
        name: fit_data(data.failing_only(modes == name), distribution, confidence, assumed_shape)
        for name in np.unique(modes[data.failed & (data.count > 0)]).tolist()
    }
    if competing.are_joined(data, len(apart)):
        with suppress(NoEstimate):
            return competing.fit_together(data, modes, apart)
    return apart


def fit_data(
    data: LifeData, distribution: str, confidence: float, assumed_shape: float | None = None
) -> Life:
    require_options(distribution, confidence)
    used = data.where(data.informative)
    assumed = None if assumed_shape is None else weibayes(used, assumed_shape, confidence)
    shape = fixed_shape(distribution)
    try:
        existence.require_scale(used)
        likelihood = Likelihood(FAMILIES[distribution], used, np.empty((0, len(used.count))))
        if shape is None:
            existence.require_spread(used)
            existence.require_rise(likelihood)
        return Life(distribution, confidence, data, maximise(likelihood, shape), None, assumed)
    except NoEstimate as why:
        return Life(distribution, confidence, data, None, str(why), assumed)


def fixed_shape(distribution: str) -> float | None:
    return 1.0 if distribution == "exponential" else None


def require_options(distribution: str, confidence: float) -> None:
    if distribution not in FAMILIES:
        raise BadInput(Problem(f"no distribution {distribution!r}", f"Use {', '.join(FAMILIES)}"))
    if not 0 < confidence < 1:
        raise BadInput(Problem(f"confidence {confidence:g} is not between 0 and 1", "Try 0.9"))
