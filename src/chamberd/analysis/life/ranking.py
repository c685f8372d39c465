"""Ranks the distributions by AICc, and tests how well each fits."""

import math
from dataclasses import dataclass

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.fitting import fit_data
from chamberd.analysis.life.goodness import goodness_of_fit, parameters_of
from chamberd.analysis.life.newton import NoEstimate
from chamberd.analysis.life.ratio_test import RatioTest
from chamberd.analysis.life.result import Life

DECISIVE_GAP = 2.0  # In AICc.


@dataclass(frozen=True)
class Candidate:
    """One distribution's fit. `reason` says why it has no AICc, or else why it has no test."""

    life: Life
    aicc: float = math.inf
    test: RatioTest | None = None
    cells: str | None = None
    reason: str | None = None


def ranked(data: LifeData, confidence: float) -> list[Candidate]:
    """Return every distribution, best first."""
    candidates = (_candidate(fit_data(data, name, confidence)) for name in FAMILIES)
    return sorted(candidates, key=lambda one: one.aicc)


def _candidate(life: Life) -> Candidate:
    k, n = parameters_of(life.distribution), life.data.where(life.data.informative).specimens
    if life.reason or n <= k + 1:
        return Candidate(life, reason=life.reason or f"its AICc needs {k + 2} specimens")
    aicc = 2 * k - 2 * life.log_likelihood + 2 * k * (k + 1) / (n - k - 1)
    try:
        return Candidate(life, aicc, *goodness_of_fit(life))
    except NoEstimate as why:
        return Candidate(life, aicc, reason=str(why))
