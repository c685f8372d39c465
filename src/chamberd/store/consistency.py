"""What must hold of a run's record whichever rules judged it."""

from collections.abc import Iterator, Mapping

from chamberd.model import events
from chamberd.model.checks import Check
from chamberd.model.plan import Plan
from chamberd.model.records import Commit, LifeRecord, Measurement, iso
from chamberd.state.fold import RunState
from chamberd.state.lot import Lot
from chamberd.state.rules import criteria
from chamberd.state.rules.acceptance import is_judged
from chamberd.state.rules.judge import Judge
from chamberd.store.reader import RunFile
from chamberd.store.tables import show_as_newest


def inconsistencies(stored: Commit, judge: Judge) -> Iterator[str]:
    """Recall a commit that other rules judged. Yield what no rules could have concluded."""
    state, at = judge.state, f"At {iso(stored.time)}"
    judge.recall(stored)
    began = min([0.0, *(one.since for one in state.proofs.logs.fills)])
    if state.plan.basis == "hours" and stored.exposure > (stored.elapsed - began) / 3600 + 1e-3:
        yield f"{at} the exposure is {stored.exposure:g}, which is more than the run had lasted"
    for kept in stored.measurements:
        if _defies_its_limits(kept, state.plan.check_for(kept.specimen, kept.check)):
            what = f"{kept.check} of {kept.specimen} has the verdict {kept.verdict}"
            yield f"{at} {what}, which its value of {kept.value:g} contradicts"
    for event in stored.events:
        match event:
            case events.Failed(specimen=str(name), check=check):
                track = state.lot.specimens[name].tracks.get(check)
                if not (track and track.failed_on):
                    yield f"{at} the file says {event.message!r}, with no bad reading"
            case events.DecisionMade() | events.CheckpointDone():
                if _accepts_against_the_plan(event, state.lot):
                    yield f"{at} the file says {event.message!r}, which the plan does not allow"


def wrong_lives(state: RunState, stored: Mapping[str, LifeRecord]) -> Iterator[str]:
    """A life is in the specimen's own exposure, which begins when it joins the run."""
    plan = state.plan
    for name, specimen in state.lot.specimens.items():
        life, kept = state.lot.life(name), stored.get(name, LifeRecord(name, 0.0))
        stressed = plan.all_groups[plan.group_of[name]].role != "unstressed"
        failure = specimen.failure if specimen.standing in ("failed", "suspect") else None
        upper = (specimen.own(failure.upper) or None) if failure and stressed else None
        longest = specimen.own(state.exposure) + 1
        if kept != life or kept.upper != upper or (kept.lower or 0.0) > longest:
            yield f"life_data has {kept.lower} to {kept.upper} for {name}, against its readings"


def wrong_names(file: RunFile, plan: Plan) -> Iterator[str]:
    """The views take groups, parts and units from rows, which no amendment may contradict."""
    planned = {
        "specimen, group_name, part FROM specimen_list": [
            (name, plan.group_of[name], plan.part_of(name)) for name in plan.lot.specimens
        ],
        "name, quantity, unit FROM checks": [
            (name, check.quantity, check.unit) for name, check in plan.checks.items()
        ],
    }
    with file.connect() as connection:
        show_as_newest(connection)
        for columns, rows in planned.items():
            stored = set(map(tuple, connection.exec_driver_sql(f"SELECT {columns}")))
            for name, *facts in (row for row in rows if row not in stored):
                yield f"The views do not show {name} as the plan has it: {', '.join(facts)}"


def _accepts_against_the_plan(event: events.DecisionMade | events.CheckpointDone, lot: Lot) -> bool:
    """Whether it accepts a group that is not judged, or despite its failures or a control's.

    To accept the whole run is to accept each group that is judged.
    """
    plan = lot.plan
    judged = [name for name in plan.tested_groups if is_judged(plan, name)]
    accepted = {name for name, said in event.detail.get("groups", {}).items() if said == "accept"}
    if event.decision == "accept":
        accepted.update(judged or plan.tested_groups)
    controls = plan.all_groups.keys() - plan.tested_groups
    too_many = (_has_too_many_failures(lot.of_group(name)) for name in accepted | controls)
    return bool(accepted) and (not accepted.issubset(judged) or any(too_many))


def _has_too_many_failures(group: Lot) -> bool:
    allowed = group.plan.decision.acceptance_number
    return allowed is not None and len(group.parts("failed")) > allowed


def _defies_its_limits(reading: Measurement, check: Check) -> bool:
    if (value := reading.observed.exact) is None:
        return False
    low, high = criteria.allowed(check, None)
    if low <= value <= high:
        return reading.verdict == "fail" and not check.relative
    return reading.verdict == "pass"
