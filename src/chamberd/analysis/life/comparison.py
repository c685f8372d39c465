"""Whether lots differ in life: fits apart, with one shape, and pooled, and the tests between."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from chamberd.analysis.life import existence
from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Estimate, exp, reciprocal_exp
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.fitting import fit_data, fixed_shape
from chamberd.analysis.life.likelihood import STRESS, Likelihood
from chamberd.analysis.life.log_rank import log_rank_test
from chamberd.analysis.life.newton import Maximum, NoEstimate, maximise
from chamberd.analysis.life.ratio_test import RatioTest, ratio_test
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.targets import LogShape, PerShape

SIGNIFICANCE = 0.05  # Of every test here, whatever the confidence of the bounds.


@dataclass
class Comparison:
    """What could be estimated. `untested` says why a test is missing from `tests`.

    The tests are `overall` (pooled against apart), `shapes`, `scales` (at one shape), `log_rank`.
    """

    lives: dict[str, Life]
    pooled: Life
    tests: dict[str, RatioTest] = field(default_factory=dict)
    untested: dict[str, str] = field(default_factory=dict)
    common_shape: Estimate | None = None
    # At one shape, each lot's life over that of the first lot in here.
    ratios: dict[str, Estimate] = field(default_factory=dict)
    # Failures over those expected of equal lots. Above 1, a lot fails sooner than the rest.
    paces: dict[str, float] = field(default_factory=dict)

    @property
    def deciding(self) -> str | None:
        """The widest test that the data allow."""
        return next((one for one in ("overall", "scales", "log_rank") if one in self.tests), None)


def compare(lots: Mapping[str, LifeData], distribution: str, confidence: float) -> Comparison:
    """Compare two or more lots, each of which has a reading after time 0."""
    lives = {name: fit_data(data, distribution, confidence) for name, data in lots.items()}
    found = Comparison(lives, fit_data(LifeData.joined([*lots.values()]), distribution, confidence))
    _test_likelihoods(found)
    try:
        found.tests["log_rank"], paces = log_rank_test([*lots.values()], 1 - SIGNIFICANCE)
        found.paces = {n: float(p) for n, p in zip(lots, paces, strict=True) if np.isfinite(p)}
    except NoEstimate as why:
        found.untested["log_rank"] = str(why)
    return found


def _test_likelihoods(found: Comparison) -> None:
    lives, pooled, others = found.lives, found.pooled, len(found.lives) - 1
    unfitted = next((name for name, life in lives.items() if life.reason), None)
    # Each model's log-likelihood, or why it has none.
    heights: dict[str, float | str] = {"pooled": pooled.reason or pooled.log_likelihood}
    heights["apart"] = (
        sum(life.log_likelihood for life in lives.values())
        if unfitted is None
        else f"{unfitted} has no fit of its own"
    )
    try:
        heights["one shape"] = _fit_one_shape(found)
    except NoEstimate as why:
        heights["one shape"] = f"no common shape can be fitted: {why}"
    steps = {"scales": ("pooled", "one shape", others)}
    if fixed_shape(pooled.distribution) is None:
        wider = {
            "overall": ("pooled", "apart", 2 * others),
            "shapes": ("one shape", "apart", others),
        }
        steps = wider | steps
    for name, (narrower, wide, freedom) in steps.items():
        low, high = heights[narrower], heights[wide]
        if isinstance(low, str) or isinstance(high, str):
            found.untested[name] = low if isinstance(low, str) else str(high)
        else:
            found.tests[name] = ratio_test(low, high, freedom, 1 - SIGNIFICANCE)


def _fit_one_shape(found: Comparison) -> float:
    """Add the common shape and the ratios to `found`, and return that model's log-likelihood.

    A lot with no failure, or no good reading, is explained perfectly as its scale runs away.
    It adds 0 to the log-likelihood and has no ratio, but still counts in the tests.
    """
    distribution, confidence = found.pooled.distribution, found.pooled.confidence
    scaled = {}
    for name, life in found.lives.items():
        with suppress(NoEstimate):
            existence.require_scale(data := life.data.where(life.data.informative))
            scaled[name] = data
    if not scaled:
        raise NoEstimate("no lot has both a failure and a good reading")
    top = fit_own_scales([*scaled.values()], distribution)
    size = len(top.point.theta)
    if fixed_shape(distribution) is None:
        shown = reciprocal_exp if distribution == "lognormal" else exp
        found.common_shape = Estimate(top, LogShape(size), confidence, shown)
    shifts = [np.zeros(size), *-np.eye(size)[STRESS]]
    for name, shift in zip(scaled, shifts, strict=True) if len(scaled) > 1 else ():
        found.ratios[name] = Estimate(top, PerShape(shift), confidence)
    return top.point.value


def fit_own_scales(lots: list[LifeData], distribution: str) -> Maximum:
    """Fit one shape, with a scale for each lot."""
    lot = np.repeat(np.arange(len(lots)), [len(data.count) for data in lots])
    is_in = (lot == np.arange(1, len(lots))[:, None]).astype(float)
    likelihood = Likelihood(FAMILIES[distribution], LifeData.joined(lots), is_in)
    if (shape := fixed_shape(distribution)) is None:
        if all(data.lower.max() <= data.upper.min() for data in lots):
            raise NoEstimate("within each lot, every failure could have happened at one time")
        existence.require_rise(likelihood)
    return maximise(likelihood, shape)
