"""The run that a plan names as having qualified its lot."""

from pathlib import Path

from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.lot import Qualification
from chamberd.model.plan import Plan

_ELSEWHERE = "Name the run in which this lot passed, or leave the key out and record a deviation"


def qualification(written: object, lot: object, folder: Path) -> tuple[Qualification, Plan]:
    """Return that run, and its plan. Raises BadInput unless it qualified this lot."""
    from chamberd.store.reader import RunFile
    from chamberd.store.replay import load_state

    if not isinstance(written, str):
        raise BadInput(Problem("this names no run", 'Give its file, as in "runs/NAME/run.db"'))
    try:
        run = RunFile((folder / written).resolve())
        state = load_state(run)
    except (BadInput, Fault) as error:
        cause = error.problems[0].cause if isinstance(error, BadInput) else str(error)
        raise BadInput(Problem(f"cannot read {written!r}: {cause}", _ELSEWHERE)) from None
    name, plan = run.info.name, run.plan
    decision = state.decided.decision
    if plan.purpose != "qualification":
        cause = f"the run {name} is a life test, not a qualification"
    elif lot is not None and plan.lot.id != lot:
        cause = f"the run {name} tested the lot {plan.lot.id!r}, not {lot!r}"
    elif not state.situation.finished:
        cause = f"the run {name} has not finished"
    elif decision != "accept":
        cause = f"the lot did not pass the run {name}: {decision}"
    else:
        passed = Qualification(
            run=name,
            database=str(run.path),
            lot=plan.lot.id,
            decision=decision,
            simulated=run.info.simulated,
        )
        return passed, plan
    raise BadInput(Problem(cause, _ELSEWHERE))
