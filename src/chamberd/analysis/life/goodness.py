"""Whether a fitted distribution agrees with the data: G², over readouts or over spans of time."""

import math

import numpy as np

from chamberd.analysis.life.comparison import SIGNIFICANCE
from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.fitting import fixed_shape
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.ratio_test import RatioTest, ratio_test
from chamberd.analysis.life.result import Life

_LEAST_PER_SPAN = 5  # Failures.
_LEAST_SPANS, _MOST_SPANS = 3, 10
_NARROW = 0.25  # An interval counts as exact if it ends within this share of its start...
_MOSTLY = 0.8  # ...and the spans can be used if this share of the failures do.


def parameters_of(distribution: str) -> int:
    return 2 if fixed_shape(distribution) is None else 1


def goodness_of_fit(life: Life) -> tuple[RatioTest, str]:
    """Return the test and the name of its cells. Raise NoEstimate if the data allow none."""
    data, fitted = life.data.where(life.data.informative), parameters_of(life.distribution)
    readouts = _common_readouts(life.data)
    if readouts is not None and data.failures >= _failures_needed(readouts):
        if len(readouts) <= fitted:
            raise NoEstimate(f"it can match any {len(readouts)} readouts exactly")
        best = _best_possible(data, readouts)
        freedom = len(readouts) - fitted
        return ratio_test(life.log_likelihood, best, freedom, 1 - SIGNIFICANCE), "readouts"
    narrow = data.upper - data.lower <= _NARROW * data.lower
    if data.count @ narrow < _MOSTLY * data.failures:
        raise NoEstimate(
            "the specimens were not all read at the same times"
            if readouts is None
            else f"{len(readouts)} readouts need {_failures_needed(readouts)} failures"
        )
    return _over_spans(life, data), "spans"


def _common_readouts(data: LifeData) -> Floats | None:
    """Return the times of the readouts, if each failure lies between one and the next."""
    times = np.unique(np.concatenate([[0], data.lower, data.upper[data.failed]]))
    failed = data.where(data.failed & (data.count > 0))
    steps = np.searchsorted(times, failed.upper) - np.searchsorted(times, failed.lower)
    return times[1:] if (steps == 1).all() else None


def _failures_needed(readouts: Floats) -> int:
    """Each thin cell inflates G² a little, so the more readouts there are, the more each needs."""
    return len(readouts) * max(2, math.ceil(len(readouts) / 4))


def _best_possible(data: LifeData, readouts: Floats) -> float:
    """Return the log-likelihood if each readout has a chance of failure of its own."""
    from scipy.special import xlogy

    last = np.searchsorted(readouts, np.where(data.failed, data.upper, data.lower))
    failing = np.bincount(last, data.count * data.failed, len(readouts))
    at_risk = np.cumsum(np.bincount(last, data.count, len(readouts))[::-1])[::-1]
    chance = failing / np.maximum(at_risk, 1)
    return float((xlogy(failing, chance) + xlogy(at_risk - failing, 1 - chance)).sum())


def _over_spans(life: Life, data: LifeData) -> RatioTest:
    """Cut time into spans with about equal failures, and compare each with the hazard run in it.

    The parameters are refitted to these counts, which makes the statistic χ², after Hjort.
    """
    from scipy.optimize import minimize

    times = np.where(data.failed, (data.lower + data.upper) / 2, data.lower)
    edges = _edges(times[data.failed], data.count[data.failed])
    span = np.searchsorted(edges, times)
    observed = np.bincount(span, data.count * data.failed)
    passing = data.count.sum() - np.cumsum(np.bincount(span, data.count))[:-1]
    family, fitted = FAMILIES[life.distribution], parameters_of(life.distribution)
    early, late = (life.b_life(percent).centre for percent in (10, 50))
    slope = (family.quantile(0.5) - family.quantile(0.1)) / (late - early)
    z = family.quantile(0.5) + slope * (np.log(np.concatenate([edges, times])) - late)
    middle = z[: len(edges)].mean()

    def statistic(change: Floats) -> float:
        stretch = math.exp(change[1]) if fitted > 1 else 1.0
        hazard = -family.log_survival(middle + change[0] + stretch * (z - middle))[0]
        starts, ends = np.append(0, hazard[: len(edges)]), hazard[len(edges) :]
        expected = np.bincount(span, data.count * (ends - starts[span]))
        expected[:-1] += passing * np.diff(starts)
        expected = np.maximum(expected, 1e-300)
        return float(2 * (observed @ np.log(observed / expected) + (expected - observed).sum()))

    simplex = np.vstack([np.zeros(fitted), 0.1 * np.eye(fitted)])
    least = minimize(
        statistic, np.zeros(fitted), method="Nelder-Mead", options={"initial_simplex": simplex}
    ).fun
    return ratio_test(0, float(least) / 2, len(observed) - fitted, 1 - SIGNIFICANCE)


def _edges(times: Floats, count: Floats) -> Floats:
    """Return the times that part the failures evenly, each half-way between two of them."""
    if (spans := min(int(count.sum()) // _LEAST_PER_SPAN, _MOST_SPANS)) < _LEAST_SPANS:
        raise NoEstimate(f"that needs {_LEAST_SPANS * _LEAST_PER_SPAN} failures")
    distinct, which = np.unique(times, return_inverse=True)
    failed_by = np.cumsum(np.bincount(which, count))
    before = np.unique(np.searchsorted(failed_by, count.sum() * np.arange(1, spans) / spans))
    before = before[before < len(distinct) - 1]
    if len(before) + 1 < _LEAST_SPANS or len(distinct) < 2 * (len(before) + 1):
        raise NoEstimate("too many failures share a time. If those are readouts, give intervals")
    edges: Floats = (distinct[before] + distinct[before + 1]) / 2
    return edges
