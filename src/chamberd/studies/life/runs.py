"""Life data from run files, and the stresses that a plan applies."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby

import numpy as np

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.model.events import CycleIrregular, StageEntered
from chamberd.model.outline import Outline
from chamberd.model.plan import Plan
from chamberd.model.text import counted, show_exposure, some
from chamberd.state.life import LifeRows, life_data
from chamberd.studies.life.source import Source, joined
from chamberd.studies.run_files import OpenRun
from chamberd.tables.steps import Profile

_COLUMNS = {"temperature": "temperature_c", "humidity": "humidity_pct", "bias_voltage": "voltage_v"}
_SWING_WITHIN = 10  # K
_SET_APART = {
    "excluded": "left out, being bad before any stress",
    "suspect": "counted as failed, though the rig may have caused it",
    "withdrawn": "withdrawn, and counted as surviving to the last good reading",
}


def run_source(opened: OpenRun) -> Source:
    from chamberd.state.summary import summary
    from chamberd.store.replay import load_state

    label, file = opened
    state = load_state(file)
    run, plan = summary(state), file.info.plan
    entered = {one.event.stage: one.exposure for one in file.events_of(StageEntered)}
    source = lives_source(label, "run", partial(life_data, state), plan, run, entered)
    facts = {key: run[key] for key in ("run", "simulated", "state", "uncredited_hours")}
    if plan.basis == "hours":
        lost = f"{run['uncredited_hours']:g} h of stress went uncredited"
    else:
        facts["irregular_cycles"] = len(file.events_of(CycleIrregular))
        irregular = counted(facts["irregular_cycles"], "irregular one")
        lost = f"only whole cycles were credited, with {irregular} on record"
    notes = [lost, *source.notes]
    if run["state"] != "finished":
        notes.append(f"the run is {run['state']}, so these data may still grow")
    return replace(source, facts=source.facts | facts | {"uuid": file.info.uuid}, notes=notes)


def lives_source(
    file: str,
    layout: str,
    rows_of: Callable[[str], LifeRows],
    plan: Plan,
    judged: Json,
    entered: Mapping[int, float] | None = None,
) -> Source:
    """Make a source of a judged lot's tested groups. Controls are never in a fit.

    `judged` is the lot's summary. `entered` is the exposure at the start of each stage.
    """
    notes = [f"{some(judged[key])}: {what}" for key, what in _SET_APART.items() if judged[key]]
    if controls := [name for name in plan.groups if name not in plan.tested_groups]:
        notes.append(f"{some(controls)}: there to check the test, and not in the fit")
    if plan.lot.parts:
        notes.append("a row is a part, whose life ends with that of its first net")
    groups = []
    for name in plan.tested_groups:
        rows = rows_of(name)
        if rows.cut_at is not None:
            reached = show_exposure(rows.cut_at, plan.basis)
            cut = f"a checkpoint is under way, so the data stop at {reached}, where all were read"
            notes += [cut] * (cut not in notes)
        modes = np.array([mode or "" for mode in rows.mode], dtype=str)
        own = Source(file, layout, LifeData.of(rows.lower, rows.upper), unit_of(plan), modes)
        own = replace(own, group=np.full(len(modes), name) if plan.groups else None)
        groups.append(planned(own, plan.of_group(name), entered))
    source = joined(_with_no_bias(groups)) if groups[1:] else groups[0]
    return replace(source, file=file, layout=layout, facts=facts_of(judged, plan), notes=notes)


def facts_of(judged: Json, plan: Plan) -> Json:
    """Return what a lot's summary adds to its source: the decision, and that of each group."""
    groups = [{"name": one["name"], "ltfr": one["ltfr"]} for one in judged["groups"] if one["ltfr"]]
    facts = {"exposure": judged["exposure"], "ltfr": judged["ltfr"]}
    return facts | ({"groups": groups} if plan.groups else {})


def is_planned(plan: Plan, stress: str, value: float, *, under_stress: bool = False) -> bool:
    """Whether any group of the plan is held at this value of a stress, or is read at it."""
    plans = [plan.of_group(name) for name in plan.all_groups]
    stages = [stage for one in plans for stage in one.stages if stage.earns or not under_stress]
    if stress == "delta_t_c":
        return any(stage.cycles and abs(stage.swing - value) <= _SWING_WITHIN for stage in stages)
    if stress == "voltage_v" and value in (0, *(check.voltage for check in plan.checks.values())):
        return True
    bands = (pair for stage in stages for one in stage.segments for pair in one.bands.items())
    return any(_COLUMNS.get(quantity) == stress and value in band for quantity, band in bands)


def _with_no_bias(groups: list[Source]) -> list[Source]:
    """Give an unbiased group 0 V beside biased ones, so that it is a level of its own."""
    if not any("voltage_v" in one.stress for one in groups):
        return groups
    return [replace(one, stress={"voltage_v": np.zeros(1), **one.stress}) for one in groups]


def planned(source: Source, plan: Plan, entered: Mapping[int, float] | None = None) -> Source:
    """Add the plan's set points and its assumed shape to a source."""
    earning = [stage for stage in plan.stages if stage.earns]
    if entered is None:
        if any(stage.until_failures for stage in earning):
            return source  # Only the person who ran it knows when each step began.
        starts = accumulate((stage.amount for stage in earning), initial=0.0)
        entered = dict(zip((stage.index for stage in earning), starts, strict=False))
    source = replace(source, assumed_shape=plan.decision.assumed_shape)
    reached = [stage for stage in earning if stage.index in entered] or earning[:1]
    steps = [
        (entered.get(next(stages).index, 0.0), stress)
        for stress, stages in groupby(reached, _set_points)
    ]
    if not steps or source.stress:
        return source
    names = [name for name in steps[0][1] if all(name in stress for _, stress in steps)]
    values = {name: np.array([stress[name] for _, stress in steps]) for name in names}
    return source.under(Profile(np.array([start for start, _ in steps]), values, unit_of(plan)))


def unit_of(plan: Plan) -> str:
    return "h" if plan.basis == "hours" else "cycles"


def _set_points(stage: Outline) -> dict[str, float]:
    if not stage.constant:
        return {"delta_t_c": stage.swing}
    return {_COLUMNS[quantity]: band.named for quantity, band in stage.constant.bands.items()}
