"""Every specimen's curve of one check, with its group's limits, as plain data for the API."""

import math
from collections import Counter

from chamberd.model.checks import Check
from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import QUANTITIES, Quality
from chamberd.state.fold import RunState
from chamberd.state.rules import criteria
from chamberd.store import curves as stored
from chamberd.store.reader import RunFile
from chamberd.web.site import Json, Site

_SPANS = 120  # For each specimen, if there are many.
_MOST_POINTS = 40_000  # Few specimens share these.


def curves(
    site: Site, file: RunFile, check: str | None, since: float | None, until: float | None
) -> Json:
    with site.state(file) as state:
        plan, checks = state.plan, _checks_read(state)
    if check is not None and check not in plan.checks:
        raise BadInput(Problem(f"there is no check {check!r}", f"Use {', '.join(plan.checks)}"))
    if (check := check or next(iter(checks), None)) is None:
        return {"checks": [], "check": None, "groups": []}
    spans = min(1000, max(_SPANS, _MOST_POINTS // 2 // len(plan.lot.specimens)))
    # The readings are fetched before the state, so that the state is never behind them.
    found = stored.curves(file, check, None, since, until, spans)
    with site.state(file) as state:
        plan = state.plan
        groups = [
            {"name": name, "role": group.role}
            | _limits(plan.check_for(group.specimens[0], check), plan.basis)
            | {"curves": [_curve(state, one, check, found[one]) for one in read]}
            for name, group in plan.all_groups.items()
            if (read := [one for one in group.specimens if one in found])
        ]
    rule = plan.checks[check]
    about = {"quantity": rule.quantity, "unit": rule.unit, "relative": rule.relative}
    return {"checks": checks, "check": check, **about, "groups": groups}


def _checks_read(state: RunState) -> list[str]:
    """Return the checks that have curves, with the one that tells most first."""
    plan = state.plan
    read = {name for specimen in state.lot.specimens.values() for name in specimen.tracks}
    watched = {name for stage in plan.stages for name in stage.watch}
    failures = Counter(one.failure.check for one in state.lot.specimens.values() if one.failure)
    return sorted(
        (n for n, c in plan.checks.items() if n in read and not QUANTITIES[c.quantity].defects),
        key=lambda name: (
            -failures[name],
            name not in watched,
            name not in plan.recurring_checks,
            plan.checks[name].path != ("insulation" if plan.basis == "hours" else "continuity"),
        ),
    )


def _limits(check: Check, basis: str) -> Json:
    rule = check.rule_in_full("h" if basis == "hours" else basis)
    if not check.judge:
        return {"rule": rule, "allowed": [None, None], "allowed_change": [None, None]}
    return {
        "rule": rule,
        "allowed": [x if math.isfinite(x) else None for x in criteria.allowed(check, None)],
        "allowed_change": [check.max_fall and -check.max_fall, check.max_rise],
    }


def _curve(state: RunState, name: str, check: str, points: list[stored.Point]) -> Json:
    specimen = state.lot.specimens[name]
    track = specimen.tracks.get(check)
    times, exposures, values, qualities, failed, _ = zip(*points, strict=True)
    return {
        "specimen": name,
        "failed": specimen.standing in ("failed", "suspect", "excluded"),
        "baseline": track.baseline if track and not track.baseline_is_bound else None,
        "time": list(map(int, times)),
        "exposure": [int(exposure * 100 + 0.5) / 100 for exposure in exposures],
        "value": values,
        "at_least": [n for n, quality in enumerate(qualities) if quality is Quality.AT_LEAST],
        "at_most": [n for n, quality in enumerate(qualities) if quality is Quality.AT_MOST],
        "bad": [n for n, bad in enumerate(failed) if bad],
    }
