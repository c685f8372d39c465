"""Whether the likelihood has a maximum, decided from the data before any search.

A concave function lacks one only if it never falls along some direction, or if it is highest at
the edge b = 0. Along such a direction no survivor's z rises and no failure's z falls.
"""

import numpy as np

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.likelihood import SHAPE, Likelihood
from chamberd.analysis.life.newton import NoEstimate, maximise

_TIE = 1e-7


def require_scale(data: LifeData) -> None:
    """What any fit needs, even with its shape given."""
    if not data.failed.any():
        raise NoEstimate("no specimen has failed")
    if not data.lower.any():
        raise NoEstimate(
            "every specimen had failed by its first readout, so life has no lower limit"
        )


def require_spread(data: LifeData) -> None:
    last_good, first_bad = data.lower.max(), data.upper.min()
    if last_good > first_bad:
        return
    if (np.where(data.failed, data.upper - data.lower, data.lower) == last_good).all():
        raise NoEstimate(
            f"there is only one readout, at {last_good:g}, and any shape fits it equally well"
        )
    raise NoEstimate(
        f"every failure could have happened at {first_bad:g} and no specimen is known to have "
        "outlived that, so the data show no spread of lives (the shape runs to infinity)"
    )


def require_rise(likelihood: Likelihood) -> None:
    if not likelihood.allows_flat:
        return
    flat = maximise(likelihood, shape=0.0)
    if flat.point.gradient[SHAPE] <= _TIE * np.sqrt(abs(flat.point.hessian[SHAPE, SHAPE])):
        raise NoEstimate(
            "every failure was found at a first readout, and the share that has failed does not "
            "grow with time (the shape runs to 0)"
        )
