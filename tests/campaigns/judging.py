"""What every run must satisfy, whatever was done to it."""

import json

from chamberd.model.records import Kind
from chamberd.model.timeline import expected_seconds
from chamberd.store.audit import audit
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.referee import disagreements, preventable_hazards

_TELL_A_PERSON = {Kind.HOLD, Kind.WARNING, Kind.REQUEST, Kind.INSTRUMENT_LOST, Kind.HARM}
_PC_WAS_DOWN = {Kind.RESUMED, Kind.GAP}  # It could tell nobody. The heartbeat covers that.
# A defrost or an opened door spoils the scan that it falls in, and the run is right to say so.
_SPOILT = "The conditions were lost during a scan"
_DOUBLED = {
    "checkpoint": "SELECT number FROM checkpoints GROUP BY 1 HAVING count(*) > 1",
    "stage": "SELECT detail FROM events WHERE kind = 'stage' GROUP BY 1 HAVING count(*) > 1",
    "failure": "SELECT specimen FROM events WHERE kind = 'failure' GROUP BY 1 HAVING count(*) > 1",
    "reading": """SELECT specimen, check_name, checkpoint FROM measurements
        WHERE verdict = 'pass' AND checkpoint IS NOT NULL GROUP BY 1, 2, 3 HAVING count(*) > 1""",
}


def complaints(path, truth_path):
    return wrong_records(path, truth_path) + _wrong_decision(RunFile(path))


def wrong_records(path, truth_path):
    file = RunFile(path)
    found = [*disagreements(path, truth_path), *worst_complaints(path, truth_path)]
    found += [hazard["message"] for hazard in preventable_hazards(truth_path)]
    found += [f"doubled {what}: {row}" for what, sql in _DOUBLED.items() for row in file.rows(sql)]
    planned = [stage.checkpoint for stage in file.plan.stages if stage.closes_checkpoint]
    if (made := [row.number for row in file.rows("SELECT number FROM checkpoints")]) != planned:
        found.append(f"checkpoints {made}, not {planned}")
    return found


def calls_for_help(file):
    """Return each warning, doubt and hold for a person. With no fault, none is needed."""
    calls = file.rows(
        "SELECT message FROM events WHERE json_extract(detail, '$.needs_person')"
        " OR kind IN ('warning', 'wiring_checked', 'harm', 'doubt', 'late')"
    )
    return [f"a person was troubled: {row.message}" for row in calls if _SPOILT not in row.message]


def worst_complaints(path, truth_path):
    """A false accept, credit for stress that was not applied, or a stall that nobody heard of."""
    file, whole = RunFile(path), json.loads(truth_path.read_text("utf-8"))
    truth, state = whole["stations"][file.info.station_name], load_state(file)
    found = [*audit(file).findings, *_silent_stalls(file)]
    lacking = any(item["status"] != "shown" for item in state.final_evidence)
    slack = len(whole["faults"]) * truth["unseen_per_fault"] + 0.01
    if state.exposure > truth["applied_exposure"] + slack and not lacking:
        found.append(f"{state.exposure:g} credited, and {truth['applied_exposure']:g} applied")
    for name, applied in truth["applied_less_to"].items():
        life = state.lot.life(name)
        if life.upper is None and (life.lower or 0) > applied + slack and not lacking:
            found.append(f"{name} survived {life.lower:g}, and {applied:g} were applied to it")
    if state.decided.decision == "accept":
        ended = file.rows("SELECT min(time_utc) FROM events WHERE exposure = ?", state.exposure)
        for name, checks in truth["crossings"].items():
            clearly = min(marks.get("clear", "never") for marks in checks.values())
            if clearly < ended[0][0] and state.lot.specimens[name].on_test:
                found.append(f"accepted, though {name} had failed")
    return found


def _silent_stalls(file):
    """Yield each time that the run stood 2 h longer than planned, with nobody told."""
    plan, stage, told, behind = file.plan, None, False, False  # `behind` stays told.
    planned = expected_seconds(plan, file.info.station, shock=False)
    moved_at, exposure, allowed = 0.0, 0.0, 0.0
    for commit in file.commits():
        kinds = {event.kind for event in commit.events}
        told |= bool(kinds & (_TELL_A_PERSON | _PC_WAS_DOWN))
        if commit.elapsed - moved_at > allowed + 7200 and not (told or behind):
            yield f"nobody heard of a stall in {stage and stage.name}, at {commit.exposure:g}"
            told = True
        entered = [event for event in commit.events if event.kind is Kind.STAGE]
        if entered or Kind.WINDING_DOWN in kinds or commit.exposure > exposure:
            moved_at, exposure, told = commit.elapsed, commit.exposure, False
            allowed = allowed if stage and stage.cycles else 0.0
        if entered:
            stage = plan.stages[entered[0].stage]
            earning = stage.amount * 3600 if stage.earns and not stage.cycles else 0.0
            allowed = (planned[stage.index] - earning) / (stage.amount if stage.cycles else 1)
        for event in commit.events:
            lasting = event.detail.get("cause") in ("behind", "slow_ramp", "condensation")
            if (
                lasting and event.kind not in (Kind.HOLD, Kind.RELEASED)
            ) or event.kind is Kind.DRIED:
                behind = event.kind in (Kind.WARNING, Kind.HARM)


def _wrong_decision(file):
    """These plans have c = 0. The referee has checked that the failures are the true ones."""
    decision = file.rows("SELECT decision FROM checkpoints ORDER BY number")[-1][0]
    flagged = file.rows(
        "SELECT json_extract(detail, '$.suspect') FROM events WHERE kind = 'failure'"
    )
    suspect = [row[0] for row in flagged]
    right = "accept" if not suspect else "continue" if all(suspect) else "reject"
    late = file.rows("SELECT 1 FROM events WHERE kind = 'late'")
    right = "continue" if late and right == "accept" else right
    return [] if decision == right else [f"the decision is {decision}, not {right}"]
