"""Tests whether several fits share one shape, which suggests one failure mechanism."""

from collections.abc import Sequence

import numpy as np

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.likelihood import Likelihood
from chamberd.analysis.life.newton import NoEstimate, maximise
from chamberd.analysis.life.ratio_test import RatioTest, ratio_test
from chamberd.analysis.life.result import Life

MOST_GROUPS = 50
_SIZE = 0.05  # Of the test, whatever the confidence of the bounds.


def common_shape_test(lives: Sequence[Life]) -> RatioTest | None:
    """Test one common shape against a shape for each, among the fits that have an estimate."""
    fitted = [life for life in lives if life.status == "fitted"]
    if len(fitted) < 2 or fitted[0].distribution == "exponential":
        return None
    groups = [life.data.where(life.data.informative) for life in fitted]
    group = np.repeat(np.arange(len(groups)), [len(data.count) for data in groups])
    own_scales = (group == np.arange(1, len(groups))[:, None]).astype(float)
    family = FAMILIES[fitted[0].distribution]
    try:
        common = maximise(Likelihood(family, LifeData.joined(groups), own_scales))
    except NoEstimate:
        return None
    apart = sum(life.log_likelihood for life in fitted)
    return ratio_test(common.point.value, apart, len(fitted) - 1, 1 - _SIZE)
