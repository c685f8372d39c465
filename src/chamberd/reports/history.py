"""One specimen's story: every reading, and the rule behind its verdict."""

import math
from collections.abc import Sequence
from dataclasses import asdict

from chamberd.model import units
from chamberd.model.plan import Plan
from chamberd.model.quantities import QUANTITIES
from chamberd.model.records import Event, Measurement, iso
from chamberd.model.text import Json, counted, show_exposure, show_interval, show_reading
from chamberd.reports import words
from chamberd.state.fold import CONCLUSIONS, RunState
from chamberd.state.rules import criteria
from chamberd.state.specimen import Specimen
from chamberd.store.reader import Logged


def history(
    state: RunState, name: str, readings: Sequence[Measurement], log: Sequence[Logged[Event]]
) -> Json:
    plan, specimen, life = state.plan, state.lot.specimens[name], state.lot.life(name)
    rejudged = plan is not state.info.plan and not state.is_amended
    replaced = superseded(readings)
    return {
        "run": state.info.name,
        "simulated": state.info.simulated,
        "imported": state.info.imported,
        "basis": plan.basis,
        "specimen": name,
        "standing": specimen.standing,
        "reason": reason(state, name),
        "life": {"lower": life.lower, "upper": life.upper, "mode": life.mode},
        "failure": specimen.failure and asdict(specimen.failure),
        "checks": {check: _rule(plan, specimen, check) for check in specimen.tracks},
        "readings": [_reading(one, place in replaced) for place, one in enumerate(readings)],
        "events": [
            {"seq": e.seq, "time_utc": iso(time), "kind": e.kind.value, "message": e.message}
            for time, _, e in log
            if e.specimen == name and not (rejudged and isinstance(e, CONCLUSIONS))
        ],
    }


def reason(state: RunState, name: str) -> str:
    """Why a specimen stands as it does."""
    plan, specimen = state.plan, state.lot.specimens[name]
    earned = show_exposure(state.lot.life(name).lower or 0.0, plan.basis)
    if not (failure := specimen.failure):
        return {
            "untested": "It has no reading yet",
            "doubtful": f"Its latest reading is bad, and not confirmed. It has earned {earned}",
            "waiting": "It was added to the plan, and has not been loaded yet",
            "pulled": f"It was taken out as planned, and was good to {earned}",
            "withdrawn": f"It left the test, and survived to its last good reading, at {earned}",
        }.get(specimen.standing, f"It has no confirmed failure, and has earned {earned}")
    check = plan.check_for(name, failure.check)
    found = (
        f"{failure.check} read {finding(plan, specimen)}, against {check.rule()}, "
        f"confirmed {words.confirmation(check)}"
    )
    when = show_interval(*words.own_interval(specimen), plan.basis)
    return {
        "excluded": f"It was bad before any stress, so it is no part of the test: {found}",
        "suspect": f"It failed ({when}), but the rig may have harmed it: {found}",
        "withdrawn": f"Its failure was ruled the rig's, so it survived to {earned}: {found}",
    }.get(specimen.standing, f"It failed ({when}): {found}")


def finding(plan: Plan, specimen: Specimen) -> str:
    """The first bad reading of a specimen that has failed."""
    assert specimen.failure is not None
    check = plan.check_for(specimen.name, specimen.failure.check)
    track = specimen.tracks[specimen.failure.check]
    assert track.first_bad is not None
    if QUANTITIES[check.quantity].defects and (count := track.first_bad.observed.exact):
        return counted(round(count), "defect")
    shown = show_reading(
        track.first_bad.observed, check.unit, criteria.allowed(check, track.baseline)
    )
    if check.relative and track.baseline is not None:
        first = "≥ " * track.baseline_is_bound + units.show(track.baseline, check.unit)
        return f"{shown}, from {first}"
    return shown


def superseded(readings: Sequence[Measurement]) -> set[int]:
    """The places of the entries that a person has corrected since."""
    entries = {i: (m.specimen, m.check, m.checkpoint) for i, m in enumerate(readings) if m.author}
    return entries.keys() - set({key: place for place, key in entries.items()}.values())


def _rule(plan: Plan, specimen: Specimen, name: str) -> Json:
    check, baseline = plan.check_for(specimen.name, name), specimen.tracks[name].baseline
    return {
        "quantity": check.quantity,
        "unit": check.unit,
        "rule": check.rule(),
        "confirmed": words.confirmation(check),
        "source": check.source,
        "baseline": baseline if check.relative else None,
        "allowed": [x if math.isfinite(x) else None for x in criteria.allowed(check, baseline)],
    }


def _reading(one: Measurement, replaced: bool) -> Json:
    return {
        "time_utc": iso(one.time),
        "exposure": one.exposure,
        "checkpoint": one.checkpoint,
        "check_name": one.check,
        "value": one.value,
        "quality": one.quality.value,
        "verdict": one.verdict,
        "author": one.author,
        "superseded": replaced,
    }
