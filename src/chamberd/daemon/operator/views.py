"""What an `Operator` shows of a run, as plain data."""

import math
from collections.abc import Sequence

from chamberd.daemon.operator.protocol import Json
from chamberd.model.events import Amended
from chamberd.model.quantities import QUANTITIES
from chamberd.model.records import Event
from chamberd.state import summary
from chamberd.state.fold import RunState
from chamberd.state.rules import criteria


def status(state: RunState) -> Json:
    """Return the run's status, with the entries and rulings that a person owes it."""
    missing = [x for x in state.lot.missing() if _is_for_a_person(state, x.checkpoint, x.check)]
    return summary.status(state) | {
        "commit": state.head.id,
        "missing": [owed._asdict() for owed in missing],
        "late": [owed._asdict() for owed in state.lot.late()],
        "suspect": state.lot.named("suspect"),
    }


def with_true_state(run: Json) -> Json:
    """Mark an unfinished run that is not `live` as interrupted: a killed daemon could not."""
    if run["state"] == "interrupted" or (run["live"] is False and run["state"] != "finished"):
        return run | {"state": "interrupted", "expected_end_utc": None}
    return run


def entries(state: RunState) -> Json:
    """What a person may enter, and what is still owed."""
    plan, lot, station = state.plan, state.lot, state.info.station
    stages = [stage for stage in plan.stages if stage.readings]
    by_hand = state.info.bench.is_manual
    return {
        "specimens": list(lot.specimens),
        "checks": {
            name: {
                "unit": check.unit,
                "defects": QUANTITIES[check.quantity].defects,
                "rule": check.rule(),
                "required": check.required,
                "passes": [x if math.isfinite(x) else None for x in criteria.allowed(check, None)],
            }
            for name, check in plan.checks.items()
            if any(name in stage.checks for stage in stages)
        },
        "owed": [
            {"checkpoint": number, "check": check, "specimens": due}
            for number, checks in sorted(lot.record.due.open.items())
            for check in checks
            if _is_for_a_person(state, number, check) and (due := lot.due(number, check))
        ],
        "conditions": [
            *["temperature", "humidity"]
            * (by_hand(station.chamber) or by_hand(station.sensor or "")),
            *["cycles"] * (by_hand(station.chamber) and plan.basis == "cycles"),
            *["bias"] * by_hand(station.supply or ""),
        ],
    }


def answer(run: str, events: Sequence[Event]) -> Json:
    """Return the answer to an action: the events that it stored."""
    listed = [{"kind": e.kind.value, "specimen": e.specimen, "message": e.message} for e in events]
    amended = next((e for e in events if isinstance(e, Amended)), None)
    changes = {"changes": amended.changes, "loosens": amended.loosens} if amended else {}
    return {"run": run, "events": listed} | changes


def _is_for_a_person(state: RunState, checkpoint: int, check: str) -> bool:
    """Whether a reading that is due needs a person, and is not just waiting for the scan."""
    stage, situation = state.progress.stage, state.situation
    scanning = checkpoint == stage.checkpoint and check in stage.checks
    return not scanning or situation.entries_asked or situation.finished or bool(situation.hold)
