"""Fits a life-stress model to several stress levels at once, or to a step-stress test."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from chamberd.analysis.life import existence
from chamberd.analysis.life.accelerated import AcceleratedLife, Conditions
from chamberd.analysis.life.cumulative import CumulativeExposure
from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.fitting import fixed_shape, require_options
from chamberd.analysis.life.likelihood import Likelihood
from chamberd.analysis.life.newton import Maximum, NoEstimate, maximise
from chamberd.analysis.life.stress import require_names, terms_of
from chamberd.model.errors import BadInput, Problem


def fit_accelerated(
    lower: ArrayLike,
    upper: ArrayLike,
    count: ArrayLike | None = None,
    *,
    model: str,
    stress: Mapping[str, ArrayLike],
    step_starts: ArrayLike | None = None,
    at: Mapping[str, float] | None = None,
    distribution: str = "weibull",
    confidence: float = 0.9,
) -> AcceleratedLife:
    """Fit a life-stress model, and give life at the conditions `at` (or the mildest tested).

    `stress` holds a value for each row, as in `{"temperature_c": [85, 85, 125]}`. For step stress,
    `step_starts` gives the time at which each step began, and `stress` a value for each step. If
    rows went through different steps, both have a line for each row; an unused step starts at
    infinity.
    """
    data = LifeData.of(lower, upper, count)
    require_options(distribution, confidence)
    conditions = _conditions(model, stress, step_starts, len(data.count))
    at = dict(at or conditions.named(conditions.stress.min(axis=(1, 2))))
    conditions.x_at(at)
    top, reason = None, None
    try:
        top = _maximum(data, conditions, distribution)
    except NoEstimate as why:
        reason = str(why)
    return AcceleratedLife(
        distribution, confidence, data, top, reason, conditions=conditions, evaluated_at=at
    )


def _maximum(data: LifeData, conditions: Conditions, distribution: str) -> Maximum:
    family, shape, keep = FAMILIES[distribution], fixed_shape(distribution), data.informative
    used, starts, x = data.where(keep), conditions.starts[keep], conditions.x[:, keep]
    existence.require_scale(used)
    reached = starts < np.where(used.failed, used.upper, used.lower)[:, None]
    existence.require_varied(x[:, reached], [t.stress for t in terms_of(conditions.model)])
    if not reached[:, 1:].any():
        existence.require_bounded(used, x[..., 0], free_shape=shape is None)
        likelihood = Likelihood(family, used, x[..., 0])
        if shape is None:
            existence.require_rise(likelihood)
        return maximise(likelihood, shape)
    if shape is None and (starts == starts[0]).all() and (x == x[:, :1]).all():
        existence.require_spread(used)
    return CumulativeExposure(family, used, starts, x).maximum(shape)


def _conditions(
    model: str, stress: Mapping[str, ArrayLike], step_starts: ArrayLike | None, rows: int
) -> Conditions:
    require_names(model, stress)
    if not rows:
        raise BadInput(Problem("there are no rows to fit"))
    try:
        values = [np.array(stress[term.stress], dtype=float) for term in terms_of(model)]
        if step_starts is None:
            step_starts, values = [0.0], [value[..., None] for value in values]
        starts = np.array(step_starts, dtype=float, ndmin=1)
        size = (rows, starts.shape[-1])
        starts = np.broadcast_to(starts, size)
        by_term = np.array([np.broadcast_to(value, size) for value in values])
    except (TypeError, ValueError):
        remedy = "Give a number for each row, or for each step"
        raise BadInput(Problem("the stresses do not match the data", remedy)) from None
    _require_order(starts)
    return Conditions(model, starts, by_term)


def _require_order(starts: Floats) -> None:
    if not starts.size or starts[:, 0].any() or not (starts[:, 1:] >= starts[:, :-1]).all():
        raise BadInput(Problem("the steps are out of order", "Start at 0, in rising order"))
