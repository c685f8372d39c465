"""Whether the likelihood has a maximum, decided from the data before any search.

A concave function lacks one only if it never falls along some direction, or if it is highest at
the edge b = 0. Along such a direction no survivor's z rises and no failure's z falls.
"""

from collections.abc import Sequence

import numpy as np

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.likelihood import SHAPE, Likelihood
from chamberd.analysis.life.newton import NoEstimate, maximise

_TIE = 1e-7


def require_scale(data: LifeData) -> None:
    """Raise NoEstimate unless there is a failure and a good reading, which every fit needs."""
    if not data.failed.any():
        raise NoEstimate("no specimen has failed")
    if not data.lower.any():
        raise NoEstimate(
            "every specimen had failed by its first readout, so life has no lower limit"
        )


def require_spread(data: LifeData) -> None:
    """Raise NoEstimate if all failures could share one time, since the shape is then unbounded."""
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
    """Raise NoEstimate if the share failed does not grow with time, since the shape is then 0."""
    if not likelihood.allows_flat:
        return
    flat = maximise(likelihood, shape=0.0)
    if flat.point.gradient[SHAPE] <= _TIE * np.sqrt(abs(flat.point.hessian[SHAPE, SHAPE])):
        raise NoEstimate(
            "every failure was found at a first readout, and the share that has failed does not "
            "grow with time (the shape runs to 0)"
        )


def require_varied(x: Floats, names: Sequence[str]) -> None:
    """Raise NoEstimate unless each stress varies, and varies apart from the others.

    `x` has a row for each stress, and a column for each condition that was applied.
    """
    for name, values in zip(names, x, strict=True):
        if not np.ptp(values):
            raise NoEstimate(f"{name} is the same for every specimen, so its effect is unknown")
    if np.linalg.matrix_rank(x - x[:, :1], tol=_TIE) < len(x):
        raise NoEstimate(
            f"{' and '.join(names)} change only together, so their effects cannot be told apart"
        )


def require_bounded(data: LifeData, x: Floats, *, free_shape: bool) -> None:
    """Raise NoEstimate if a stress coefficient or the shape can grow without limit."""
    levels, level = np.unique(x, axis=1, return_inverse=True)
    last_good, first_bad = np.zeros(levels.shape[1]), np.full(levels.shape[1], np.inf)
    np.maximum.at(last_good, level.ravel(), data.lower)
    np.minimum.at(first_bad, level.ravel(), data.upper)
    times = np.concatenate([last_good, first_bad])
    known = (times > 0) & (times < np.inf)
    logs = np.log(times[known] / times[known].max())
    design = np.vstack(
        [np.ones_like(logs), logs / (np.ptp(logs) or 1), np.tile(levels, 2)[:, known]]
    )
    walls = design * np.repeat([1, -1], len(last_good))[known]
    if not _enclose(np.delete(walls, SHAPE, axis=0)):
        raise NoEstimate(
            "too few stress levels have both a failure and a good reading, so the effect of "
            "stress has no limit"
        )
    if free_shape and not _enclose(np.column_stack([walls, -np.eye(len(walls))[SHAPE]])):
        raise NoEstimate(
            "one life for each stress level explains every failure, so the data show no spread of "
            "lives (the shape runs to infinity)"
        )


def _enclose(walls: Floats) -> bool:
    """Whether the constraints, one in each column, block every direction of search.

    By Stiemke's lemma they do if they span the space, and positive weights make them cancel.
    """
    from scipy.optimize import nnls

    if np.linalg.matrix_rank(walls, tol=1e-10) < len(walls):
        return False
    total = walls.mean(axis=1)
    return bool(np.linalg.norm(walls @ nnls(walls, -total)[0] + total) < 1e-10)
