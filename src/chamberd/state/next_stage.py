"""Which stage comes next. It is the plan's next one, unless the results cut a step short."""

from chamberd.model.schedule import Stage
from chamberd.state import decision
from chamberd.state.fold import RunState
from chamberd.state.rules import acceptance, evidence


def following(state: RunState) -> Stage | None:
    stages, index = state.plan.stages, state.progress.position.stage + 1
    if index < len(stages) and stages[index].stress:
        if nothing_to_learn(state):
            return None
        exposing = [stage for stage in stages[index:] if stage.stress]
        if _acceptance_is_certain(state) or has_lost_its_share(state):
            index = _after_the_checkpoint_of(exposing[-1])
        elif has_enough_failures(state, exposing[0]):
            other = next((s for s in exposing if s.name != exposing[0].name), None)
            own = [stage for stage in exposing if other is None or stage.index < other.index]
            index = _after_the_checkpoint_of(own[-1])
    return stages[index] if index < len(stages) else None


def nothing_to_learn(state: RunState) -> bool:
    rule = state.plan.decision
    unfit = state.plan.purpose == "qualification" and not state.lot.record.stressed
    stops = rule.stop_when_certain or (unfit and not rule.stress_a_rejected_lot)
    each = (state.decided_for(name).decision for name in _groups_on_test(state))
    lost = stops and all(decision in ("reject", "invalid") for decision in each)
    tested = state.lot.tested.specimens.values()
    return lost or not any(one.survives and not one.pulled for one in tested)


def is_cut_short(state: RunState, stage: Stage) -> bool:
    """Whether the results so far end this stress before its time."""
    return has_enough_failures(state, stage) or has_lost_its_share(state) or nothing_to_learn(state)


def has_lost_its_share(state: RunState) -> bool:
    """Whether each group has lost the share of its parts at which its test ends."""
    for lot in map(state.lot.of_group, _groups_on_test(state)):
        share = lot.plan.decision.stop_when_failed
        if share is None or len(lot.parts("failed")) < share * len(lot.parts()) - 1e-9:
            return False
    return True


def has_enough_failures(state: RunState, stage: Stage) -> bool:
    """Whether a step that ends at its n-th failure has had that many."""
    name, began = state.progress.position.step_began
    if not stage.until_failures or name != stage.name:
        return False
    lives = state.lot.tested.part_lives()
    return sum((life.upper or 0.0) > began for life in lives) >= stage.until_failures


def rests_on_an_entry(state: RunState) -> bool:
    """Whether failures are about to cut the test short, and a person's entry is among them."""
    ahead = state.plan.stages[state.progress.position.stage + 1 :]
    if not (ahead and ahead[0].stress):
        return False
    if not is_cut_short(state, ahead[0]):
        return False
    failed = ((one, one.failure) for one in state.lot.specimens.values() if one.failure)
    readings = (one.tracks[failure.check].failed_on for one, failure in failed)
    return any(reading and reading.by_person for reading in readings)


def is_last_to_read(state: RunState, check: str) -> bool:
    later = state.plan.stages[state.progress.stage.index + 1 :]
    return not any(check in stage.checks for stage in later)


def _acceptance_is_certain(state: RunState) -> bool:
    """Whether the required exposure is reached, so that stopping now adds no risk."""
    for lot in map(state.lot.of_group, _groups_on_test(state)):
        rule = lot.plan.decision
        if not rule.stop_when_certain or decision.required_exposure(rule) is None:
            return False
        readings = evidence.readings(lot, [], ended=True)
        if acceptance.decide(lot, state.exposure, [readings]).decision not in ("accept", "reject"):
            return False
    shown = evidence.of_run(state, ended=True)
    return all(item.status == "shown" for item in shown if item.item in evidence.OF_THE_RIG)


def _groups_on_test(state: RunState) -> list[str]:
    return [name for name in state.plan.tested_groups if not state.plan.all_groups[name].taken_out]


def _after_the_checkpoint_of(stage: Stage) -> int:
    return stage.index + 1 + len(stage.checkpoint_steps)
