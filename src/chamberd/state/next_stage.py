"""Which stage comes next. It is the plan's next one, unless the results cut a step short."""

from chamberd.model.schedule import Stage
from chamberd.model.steps import Cycle, Stress
from chamberd.state import decision
from chamberd.state.fold import RunState


def following(state: RunState) -> Stage | None:
    stages, index = state.plan.stages, state.progress.position.stage + 1
    if index < len(stages) and _exposes(stages[index]):
        if nothing_to_learn(state):
            return None
        exposing = [stage for stage in stages[index:] if _exposes(stage)]
        if _acceptance_is_certain(state):
            index = _after_the_checkpoint_of(exposing[-1])
        elif has_enough_failures(state, exposing[0]):
            other = next((s for s in exposing if s.name != exposing[0].name), None)
            own = [stage for stage in exposing if other is None or stage.index < other.index]
            index = _after_the_checkpoint_of(own[-1])
    return stages[index] if index < len(stages) else None


def nothing_to_learn(state: RunState) -> bool:
    rejected = state.plan.decision.stop_when_certain and state.decided.decision == "reject"
    return rejected or not any(specimen.on_test for specimen in state.lot.specimens.values())


def has_enough_failures(state: RunState, stage: Stage) -> bool:
    """For a step that ends at its n-th failure."""
    name, began = state.progress.position.step_began
    if not isinstance(stage.step, Stress) or not stage.step.until_failures or name != stage.name:
        return False
    failures = (state.lot.specimens[one].failure for one in state.lot.named("failed", "suspect"))
    return sum(f is not None and f.upper > began for f in failures) >= stage.step.until_failures


def is_last_to_read(state: RunState, check: str) -> bool:
    later = state.plan.stages[state.progress.stage.index + 1 :]
    return not any(check in stage.checks for stage in later)


def _acceptance_is_certain(state: RunState) -> bool:
    """The plan's own exposure has been reached, so stopping here leaves its risk as it was."""
    rule = state.plan.decision
    if not rule.stop_when_certain or decision.required_exposure(rule) is None:
        return False
    return decision.decide(state.lot, state.exposure, "completed").decision == "accept"


def _exposes(stage: Stage) -> bool:
    return isinstance(stage.step, Stress | Cycle)


def _after_the_checkpoint_of(stage: Stage) -> int:
    assert isinstance(stage.step, Stress | Cycle)
    return stage.index + 1 + len(stage.step.checkpoint)
