"""The log-rank test of whether lots fail at the same pace. It assumes no distribution."""

from collections.abc import Sequence

import numpy as np

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.ratio_test import RatioTest, ratio_test


def log_rank_test(lots: Sequence[LifeData], confidence: float) -> tuple[RatioTest, Floats]:
    """Return the test, and each lot's failures over those expected if all were alike.

    The failures must have a known order. Those of one readout count as tied, after Mantel.
    """
    pooled = LifeData.joined(lots)
    failed = pooled.where(pooled.failed & (pooled.count > 0))
    starts, ends = np.unique(np.array([failed.lower, failed.upper]), axis=1)
    if not len(ends):
        raise NoEstimate("no specimen has failed")
    if (starts[1:] < ends[:-1]).any() or (ends[1:] == ends[:-1]).any():
        raise NoEstimate("the failures' intervals overlap, so their order is unknown")
    failing, at_risk = np.array([_tally(lot, ends) for lot in lots]).swapaxes(0, 1)
    failures, everyone = failing.sum(axis=0), at_risk.sum(axis=0)
    shares = at_risk / everyone
    spread = failures * (everyone - failures) / np.maximum(everyone - 1, 1)
    covariance = np.diag(shares @ spread) - (shares * spread) @ shares.T
    if not (freedom := int(np.linalg.matrix_rank(covariance, tol=1e-9 * (1 + spread.sum())))):
        raise NoEstimate("no failure came while another lot had a specimen that outlived it")
    observed, expected = failing.sum(axis=1), shares @ failures
    excess = observed - expected
    statistic = float(excess @ np.linalg.pinv(covariance, rcond=1e-9) @ excess)
    paces = np.divide(observed, expected, out=np.full(len(lots), np.nan), where=expected > 0)
    return ratio_test(0, statistic / 2, freedom, confidence), paces


def _tally(lot: LifeData, ends: Floats) -> tuple[Floats, Floats]:
    """Return how many of a lot fail at each of `ends`, and how many were there to fail."""
    reached = np.searchsorted(ends, np.where(lot.failed, lot.upper, lot.lower), "right")
    leaving = np.bincount(reached, lot.count, len(ends) + 1)[1:]
    failing = np.bincount(reached, lot.count * lot.failed, len(ends) + 1)[1:]
    return failing.astype(float), np.cumsum(leaving[::-1], dtype=float)[::-1]
