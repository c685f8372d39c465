"""What the status and the summary say of each group."""

from typing import Any

from chamberd.state import decision, means
from chamberd.state.fold import RunState
from chamberd.state.life import life_data, life_summary, no_estimate
from chamberd.state.lot import Lot
from chamberd.state.specimen import Standing

_FAILED: tuple[Standing, ...] = ("failed", "suspect")


def counts(lot: Lot) -> dict[str, int]:
    return {
        "specimens": len(lot.specimens) - len(lot.named("excluded")),
        "failures": len(lot.named(*_FAILED)),
        "parts": len(lot.parts()),
        "failed_parts": len(lot.parts(*_FAILED)),
    }


def standing(state: RunState) -> list[dict[str, Any]]:
    """Return each group's counts and decision. Controls get none, unless the test is void."""
    found = []
    for name, group in state.plan.all_groups.items():
        own = state.decided_for(name) if group.role == "test" else None
        own = state.decided if state.decided.decision == "invalid" else own
        verdict = {"decision": own and own.decision, "reason": own and own.reason}
        found.append(
            {"name": name, "role": group.role} | counts(state.lot.of_group(name)) | verdict
        )
    return found


def analysed(state: RunState) -> list[dict[str, Any]]:
    """Return each group's standing, with its failure rate, its life fit and its means."""
    return [one | _analysis(state, one["name"]) for one in standing(state)]


def life_of_the_load(state: RunState) -> dict[str, Any]:
    """Return the summary's own fit. Groups are there because they differ, so none is pooled."""
    if len(tested := state.plan.tested_groups) > 1:
        return no_estimate(f"the load has {len(tested)} groups, and each has a fit of its own")
    return life_summary(life_data(state, tested[0]))


def _analysis(state: RunState, name: str) -> dict[str, Any]:
    lot, is_tested = state.lot.of_group(name), name in state.plan.tested_groups
    earned = [life.lower or 0.0 for life in lot.lives() if lot.specimens[life.specimen].survives]
    return {
        "exposure": [min(earned), max(earned)] if earned else None,
        "ltfr": decision.failure_rate(lot, state.decided_for(name)) if is_tested else None,
        "life": life_summary(life_data(state, name))
        if is_tested
        else no_estimate("it is there to check the test, and is not on test itself"),
        "means": [one.as_data() for one in means.of_group(lot)],
    }
