"""Weibayes: what the data show about life once a Weibull shape is assumed."""

import math
from dataclasses import dataclass

import numpy as np

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json, exp
from chamberd.analysis.life.existence import require_scale
from chamberd.analysis.life.families import ExtremeValue
from chamberd.analysis.life.likelihood import INTERCEPT, Likelihood
from chamberd.analysis.life.newton import NoEstimate, maximise
from chamberd.model.errors import BadInput, Problem


@dataclass(frozen=True)
class Weibayes:
    """The scale under an assumed shape. `scale` needs a failure; its one-sided bound does not."""

    shape: float
    scale: float | None
    scale_lower: float | None

    def b_life(self, percent: float) -> tuple[float | None, float | None]:
        """Return the time by which `percent` have failed, and its lower bound."""
        factor = exp(ExtremeValue().quantile(percent / 100) / self.shape)
        return self.scale and self.scale * factor, self.scale_lower and self.scale_lower * factor

    def to_json(self) -> Json:
        b10, b10_lower = self.b_life(10)
        return {
            "shape": self.shape,
            "scale": {"estimate": self.scale, "lower": self.scale_lower},
            "b10": {"estimate": b10, "lower": b10_lower},
            "method": "one-sided chi-square, 2r + 2 degrees of freedom",
        }


def weibayes(data: LifeData, shape: float, confidence: float) -> Weibayes:
    if not 0.01 <= shape <= 1000:
        raise BadInput(Problem(f"{shape:g} is not a Weibull shape", "Assume 0.01 to 1000"))
    log_scales = _log_scale(data, shape), _log_lower_bound(data, shape, confidence)
    scale, lower = (exp(log) if abs(log) < 700 else None for log in log_scales)
    return Weibayes(shape, scale, lower)


def _log_scale(data: LifeData, shape: float) -> float:
    try:
        require_scale(data)
        likelihood = Likelihood(ExtremeValue(), data, np.empty((0, len(data.count))))
        theta = maximise(likelihood, shape).point.theta
    except NoEstimate:
        return math.inf
    return math.log(likelihood.pivot) - float(theta[INTERCEPT]) / shape


def _log_lower_bound(data: LifeData, shape: float, confidence: float) -> float:
    """Return ln of the scale's lower bound.

    To be safe, a failure counts to its last good reading.
    """
    from scipy.special import gammaincinv

    if not (longest := data.lower.max(initial=0)):
        return -math.inf
    exposure = data.count @ (data.lower / longest) ** shape
    half_chi_square = gammaincinv(data.failures + 1, confidence)
    return math.log(longest) + math.log(exposure / half_chi_square) / shape
