"""Early warnings: specimens that are drifting towards a limit. They never change a verdict."""

from typing import Any

from chamberd.analysis import drift
from chamberd.model.checks import Check
from chamberd.state.lot import Lot
from chamberd.state.rules import criteria
from chamberd.state.track import Track


def at_risk(lot: Lot) -> list[dict[str, Any]]:
    """Return the specimens whose drift would reach a limit before the test ends, soonest first."""
    found: list[dict[str, Any]] = [
        {"specimen": specimen.name, "check": name, "law": trend.law, "exposure": trend.exposure}
        for specimen in lot.specimens.values()
        if specimen.on_test
        for name, track in specimen.tracks.items()
        for trend in _trends(lot.plan.check_for(specimen.name, name), track)
        if trend.exposure <= lot.plan.duration
    ]
    return sorted(found, key=lambda risk: risk["exposure"])


def _trends(check: Check, track: Track) -> list[drift.Drift]:
    exact = [
        (r.exposure, r.value) for r in track.kept if r.verdict and r.observed.exact and r.value
    ]
    exposures, values = [exposure for exposure, _ in exact], [value for _, value in exact]
    logarithmic = check.quantity == "insulation_resistance"
    return [
        trend
        for limit in criteria.allowed(check, track.baseline)
        if (trend := drift.time_to_limit(exposures, values, limit, logarithmic))
    ]
