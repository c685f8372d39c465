"""Tests whether groups share one shape, which suggests one failure mechanism, or one life."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.comparison import SIGNIFICANCE, fit_own_scales
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.log_rank import log_rank_test
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.ratio_test import RatioTest, ratio_test
from chamberd.analysis.life.result import Life

MOST_GROUPS = 50


def common_shape_test(lives: Sequence[Life]) -> RatioTest | None:
    """Test one common shape against a shape for each, among the fits that have an estimate."""
    fitted = [life for life in lives if life.status == "fitted"]
    if len(fitted) < 2 or fitted[0].distribution == "exponential":
        return None
    groups = [life.data.where(life.data.informative) for life in fitted]
    try:
        common = fit_own_scales(groups, fitted[0].distribution)
    except NoEstimate:
        return None
    apart = sum(life.log_likelihood for life in fitted)
    return ratio_test(common.point.value, apart, len(fitted) - 1, 1 - SIGNIFICANCE)


def lives_differ(data: LifeData, labels: NDArray[np.generic], level: NDArray[np.intp]) -> bool:
    """Whether the rows' lives differ by label, within any stress level, by the log-rank test.

    It is a screen, so a failure counts at the time that it was found.
    """
    found = LifeData(np.where(data.failed, data.upper, data.lower), data.upper, data.count)
    p_values = []
    for rows in (level == n for n in np.unique(level)[:MOST_GROUPS]):
        lots = [found.where(rows & (labels == label)) for label in np.unique(labels[rows])]
        with suppress(NoEstimate):
            p_values.append(log_rank_test(lots, 1 - SIGNIFICANCE)[0].p_value)
    return bool(p_values) and min(p_values) * len(p_values) < SIGNIFICANCE
