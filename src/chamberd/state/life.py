"""The life fit and the early warnings. They inform, and never change a verdict."""

import math
from functools import lru_cache
from typing import Any

from chamberd import analysis
from chamberd.analysis import drift
from chamberd.model.checks import Check
from chamberd.state import criteria
from chamberd.state.lot import Analyser
from chamberd.state.track import Track

CONFIDENCE = 0.9


def life_fit(lot: Analyser, *, mid_scan: bool = False) -> dict[str, Any]:
    """The summary's `life`.

    In the middle of a checkpoint its failures are known before its survivors are, which would
    skew the fit. So it then goes only as far as every specimen on test has been read.
    """
    lives = lot.lives()
    read_to = (life.lower or 0.0 for life in lives if lot.specimens[life.specimen].on_test)
    horizon = min(read_to, default=math.inf) if mid_scan else math.inf
    rows = tuple(
        (
            min(life.lower or 0.0, horizon),
            life.upper if life.upper and life.upper <= horizon else math.inf,
        )
        for life in lives
    )
    return dict(_fit(rows, lot.plan.decision.assumed_shape))


@lru_cache(maxsize=64)
def _fit(rows: tuple[tuple[float, float], ...], assumed_shape: float | None) -> dict[str, Any]:
    if not any(lower or upper < math.inf for lower, upper in rows):
        reason = "no specimen has been read since the stress began"
        return {"status": "no_estimate", "reason": reason, "distribution": "weibull"}
    lower, upper = zip(*rows, strict=True)
    return analysis.fit(lower, upper, confidence=CONFIDENCE, assumed_shape=assumed_shape).to_json()


def at_risk(lot: Analyser) -> list[dict[str, Any]]:
    """The specimens whose drift would meet a limit before the test ends, soonest first."""
    found: list[dict[str, Any]] = [
        {"specimen": specimen.name, "check": name, "law": trend.law, "exposure": trend.exposure}
        for specimen in lot.specimens.values()
        if specimen.on_test
        for name, track in specimen.tracks.items()
        for trend in _trends(lot.plan.checks[name], track)
        if trend.exposure <= lot.plan.duration
    ]
    return sorted(found, key=lambda risk: risk["exposure"])


def _trends(check: Check, track: Track) -> list[drift.Drift]:
    exact = [(r.exposure, r.value) for r in track.kept if r.observed.exact and r.value]
    exposures, values = [exposure for exposure, _ in exact], [value for _, value in exact]
    logarithmic = check.quantity == "insulation_resistance"
    return [
        trend
        for limit in criteria.allowed(check, track.baseline)
        if (trend := drift.time_to_limit(exposures, values, limit, logarithmic))
    ]
