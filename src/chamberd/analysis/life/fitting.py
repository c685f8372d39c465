"""`fit`: from rows of life data to the `life` object."""

import numpy as np
from numpy.typing import ArrayLike

from chamberd.analysis.life import existence
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.likelihood import Likelihood
from chamberd.analysis.life.newton import NoEstimate, maximise
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.weibayes import weibayes
from chamberd.model.errors import BadInput, Problem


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
    data = LifeData.of(lower, upper, count)
    if distribution not in FAMILIES:
        raise BadInput(Problem(f"no distribution {distribution!r}", f"Use {', '.join(FAMILIES)}"))
    if not 0 < confidence < 1:
        raise BadInput(Problem(f"confidence {confidence:g} is not between 0 and 1", "Try 0.9"))
    used = data.where(data.informative)
    assumed = None if assumed_shape is None else weibayes(used, assumed_shape, confidence)
    shape = 1.0 if distribution == "exponential" else None
    try:
        existence.require_scale(used)
        likelihood = Likelihood(FAMILIES[distribution], used, np.empty((0, len(used.count))))
        if shape is None:
            existence.require_spread(used)
            existence.require_rise(likelihood)
        return Life(distribution, confidence, data, maximise(likelihood, shape), None, assumed)
    except NoEstimate as why:
        return Life(distribution, confidence, data, None, str(why), assumed)
