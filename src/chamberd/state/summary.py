"""A run on one page: what `show`, the dashboard and the feeds say of it."""

from dataclasses import asdict
from typing import Any, Literal

from chamberd.model.causes import HoldCause
from chamberd.model.records import iso
from chamberd.model.text import counted
from chamberd.model.timeline import expected_seconds, with_deferrals
from chamberd.state import decision, groups
from chamberd.state.early_warnings import at_risk
from chamberd.state.fold import RunState
from chamberd.state.lot import Lot
from chamberd.state.rules import acceptance, evidence
from chamberd.state.tolerance import channel, thermometers

State = Literal["running", "waiting", "held", "paused", "interrupted", "stopping", "finished"]

_A_MOMENT = 1e-3  # Seconds. A run file keeps times to this.


def summary(state: RunState) -> dict[str, Any]:
    """Return the status with the analysis, as plain data with no NaN or infinity."""
    risks = [] if state.situation.finished else at_risk(state.lot)
    analysed = lot_summary(state.lot, state.decided) | {"life": groups.life_of_the_load(state)}
    analysed["groups"] = groups.analysed(state)
    if not state.situation.finished:
        analysed["ltfr"]["forecast"] = _forecast(state)
    logs = state.proofs.logs.as_data(state.head.time - state.head.elapsed)
    return status(state) | analysed | {"at_risk": risks, "logs": logs}


def lot_summary(lot: Lot, decided: decision.Decided) -> dict[str, Any]:
    tested = lot.plan.tested_groups
    judged = lot.of_group(tested[0]) if len(tested) == 1 else lot.tested
    return groups.counts(lot) | {
        "suspect": lot.named("suspect"),
        "excluded": lot.named("excluded"),
        "withdrawn": lot.named("withdrawn"),
        "intermittent": [name for name, one in lot.specimens.items() if one.intermittents],
        "missing": [owed._asdict() for owed in lot.missing()],
        "late": [owed._asdict() for owed in lot.late()],
        "undecided": [owed._asdict() for owed in lot.undecided()],
        "ltfr": decision.failure_rate(judged, decided),
    }


def status(state: RunState) -> dict[str, Any]:
    """Return where the run stands. It is cheap, since it fits nothing."""
    info, plan, situation, progress = state.info, state.plan, state.situation, state.progress
    hold = situation.hold and asdict(situation.hold)
    if hold:
        hold["since_utc"] = iso(hold.pop("since"))
        hold["cause"] = hold["cause"].value
        del hold["check"]
    hours = plan.basis == "hours"
    uncredited = progress.position.stress_seconds / 3600 - state.exposure
    return {
        "run": info.name,
        "bench": info.bench.name,
        "station": info.station_name,
        "plan": plan.name,
        "lot": plan.lot.id,
        "simulated": info.simulated,
        "imported": info.imported,
        "state": state_of(state),
        "stopped": state.ending == "stopped",
        "phase": phase_of(state),
        "step": progress.stage.name,
        "started_utc": iso(info.started),
        "updated_utc": iso(state.head.time),
        "expected_end_utc": None if state.ending else iso(state.head.time + seconds_left(state)),
        "basis": plan.basis,
        "exposure": state.exposure,
        "duration": plan.duration,
        "uncredited_hours": round(max(uncredited, 0.0), 2) if hours else None,
        "checkpoints": len(state.checkpoints),
        "next_checkpoint": _next_checkpoint(state),
        **groups.counts(state.lot),
        "decision": state.decided.decision,
        "groups": groups.standing(state),
        "amended": state.is_amended,
        "as_planned": state.as_planned and state.as_planned.detail,
        "unconfirmed": dict(plan.unconfirmed),
        "conditions": conditions(state),
        "hold": hold,
        "evidence": evidence_of(state),
        "waiting_for": waiting_for(state),
        "warnings": {cause.value: message for cause, message in situation.warnings.items()},
        "lost_instruments": dict(situation.lost),
        "deviations": len(plan.deviations),
    }


def evidence_of(state: RunState) -> list[dict[str, str]]:
    """Return what an accept rests on. A finished run's is the list that it recorded."""
    if state.situation.finished:
        return state.final_evidence
    return [item.as_data() for item in evidence.of_run(state, ended=False)]


def state_of(state: RunState) -> State:
    """Return the state that the file shows. A daemon that was killed still reads as running."""
    situation = state.situation
    if situation.finished or situation.interrupted:
        return "finished" if situation.finished else "interrupted"
    if situation.hold:
        return "paused" if situation.hold.cause is HoldCause.PAUSED else "held"
    if waiting_for(state):
        return "waiting"
    return "stopping" if situation.stopping else "running"


def phase_of(state: RunState) -> str:
    position, stage, situation = state.progress.position, state.progress.stage, state.situation
    if situation.finished:
        return "finished"
    if position.wet:
        return "drying"
    stands = situation.hold is not None and situation.hold.needs_person
    ramps = bool(stage.segments) and not (position.at_conditions or stands)
    return "ramp" if ramps or situation.stopping or situation.winding_down else stage.activity


def waiting_for(state: RunState) -> str | None:
    """Say what a person must do before the run can go on, apart from ending a hold."""
    if state.situation.request:
        return state.situation.request.message
    stage = state.progress.stage
    if state.situation.entries_awaited and stage.checkpoint is not None and not state.ending:
        counts = {
            c: len(state.lot.due(stage.checkpoint, c)) for c in state.situation.entries_awaited
        }
        listed = [f"{check} for {counted(n, 'specimen')}" for check, n in counts.items() if n]
        if listed:
            return f"Record {' and '.join(listed)}, at checkpoint {stage.checkpoint}"
    return None


def seconds_left(state: RunState) -> float:
    """Return the time to the run's end, if nothing goes wrong and nobody is late."""
    progress, stage = state.progress, state.progress.stage
    seconds = list(stage_seconds(state))
    planned = seconds[stage.index]
    if progress.earned:
        each = planned / stage.amount if stage.cycles else 3600
        seconds[stage.index] = (stage.amount - progress.earned) * each
    else:
        # However long the ramp is taking, a stress that has earned nothing is still to be served.
        unserved = (planned if stage.cycles else stage.amount * 3600) if stage.earns else 0.0
        spent = state.head.elapsed - progress.position.entered_at
        seconds[stage.index] = max(planned - spent, unserved)
    return sum(with_deferrals(state.plan, state.info.bench, seconds, state.head.time, stage.index))


def stage_seconds(state: RunState) -> tuple[float, ...]:
    """Return how long each stage should take on this run's station."""
    station = state.info.station
    shock = channel(station.chamber, "cold_zone") in state.progress.position.latest
    return expected_seconds(state.plan, station, shock=shock)


def _remaining_exposure(state: RunState, before_stage: int | None = None) -> float:
    stages = state.plan.stages[state.progress.stage.index : before_stage]
    planned = sum(stage.amount for stage in stages if stage.earns)
    return state.progress.position.exposure_before + planned - state.exposure


def _next_checkpoint(state: RunState) -> dict[str, float] | None:
    ahead = () if state.ending else state.plan.stages[state.progress.stage.index :]
    for stage in ahead:
        if stage.checkpoint is not None:
            exposure = round(state.exposure + _remaining_exposure(state, stage.index), 6)
            return {"number": stage.checkpoint, "exposure": exposure}
    return None


def _forecast(state: RunState) -> dict[str, Any]:
    """Return what the lot will have earned at the end, if no other specimen fails."""
    ahead = _remaining_exposure(state)
    return {
        "total_exposure": decision.projected_exposure(state.lot.tested, state.exposure + ahead),
        "shortfall": acceptance.shortfall(state.lot, state.exposure, ahead=max(ahead, 1e-9)),
    }


def conditions(state: RunState) -> dict[str, float | None]:
    info, value = state.info, state.progress.value
    hygrometers = (value(name, "humidity") for name in thermometers(info))
    return {
        "temperature_c": value(thermometers(info)[0], "temperature"),
        "humidity_pct": next((rh for rh in hygrometers if rh is not None), None),
        "bias_v": _of_the_supply(state, "bias_voltage"),
        "bias_a": _of_the_supply(state, "bias_current"),
    }


def _of_the_supply(state: RunState, quantity: str) -> float | None:
    """Some supplies give no reading while they are off, and the one from before no longer holds."""
    key, situation = channel(state.info.station.supply or "", quantity), state.situation
    read_at, value = state.progress.position.latest.get(key, (0.0, None))
    is_older = state.head.elapsed - read_at > state.head.time - situation.bias_since - _A_MOMENT
    return None if is_older and situation.bias_since and not situation.bias else value
