"""The original plan's verdict on a run that has been amended.

From the first amendment on, a copy of the lot is judged by the original limits, beside the real
one, up to the first readout at or after the original end.
"""

import math
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial

from chamberd.model import events
from chamberd.model.plan import Plan
from chamberd.model.records import Event, LifeRecord, Measurement
from chamberd.model.text import show_exposure
from chamberd.state.decision import Decided
from chamberd.state.fold import RunState
from chamberd.state.lot import Lot, LotRecord
from chamberd.state.rules import acceptance, evidence, failures

_ROUNDING = 1e-6
# What people and the rig say of specimens holds under either plan.
_SHARED = (
    *(events.ChannelsShown, events.WiringChecked, events.Waived),
    *(events.Withdrawn, events.Ruled, events.Pulled),
)


@dataclass
class Original:
    """What the original plan has made of the run so far."""

    record: LotRecord
    lives: dict[str, LifeRecord] = field(default_factory=dict)
    ended_at: float | None = None  # The exposure of its last readout.


def begin(state: RunState) -> Original:
    return Original(deepcopy(state.lot.record), dict(state.lot.recorded_lives))


def hear(original: Original, state: RunState, event: Event) -> None:
    """Call it once the run's state has heard the event."""
    lot, stage = _lot(original, state), state.progress.stage
    entered = isinstance(event, events.StageEntered)
    is_past = entered and stage.stress and state.exposure >= lot.plan.duration - _ROUNDING
    was_read = max(lot.record.exposures.values(), default=0.0) >= state.exposure - _ROUNDING
    if original.ended_at is None and (isinstance(event, events.Finished) or (is_past and was_read)):
        original.ended_at = state.exposure
    if original.ended_at is None and entered:
        lot.ask_for(stage.checkpoint, lot.plan.checks.keys() & stage.readings, state.exposure)
    is_over = original.ended_at is not None and isinstance(event, events.Withdrawn | events.Pulled)
    is_known = event.specimen is None or event.specimen in lot.specimens
    if isinstance(event, events.ChannelsShown):
        event = replace(
            event,
            ohms={name: ohms for name, ohms in event.ohms.items() if name in lot.specimens},
            looped=[name for name in event.looped if name in lot.specimens],
            unshown=[name for name in event.unshown if name in lot.specimens],
        )
    if isinstance(event, _SHARED) and is_known and not is_over:
        lot.hear(event, state.exposure)


def see(original: Original, state: RunState, taken: Measurement) -> None:
    """`taken` has the verdict of the amended plan."""
    lot = _lot(original, state)
    is_known = taken.specimen in lot.specimens and taken.check in lot.plan.checks
    if is_known and taken.exposure <= (original.ended_at or math.inf) + _ROUNDING:
        hear = partial(lot.hear, exposure=taken.exposure)
        failures.judge_reading(lot, taken, lot.add, hear)
        # Nobody measures again after a reading that passes now, so it stands as it is.
        repeats = lot.plan.check_for(taken.specimen, taken.check).confirm == "again"
        if repeats and taken.verdict != "fail" and lot.track(taken.specimen, taken.check).doubtful:
            failures.judge_reading(lot, taken, lot.add, hear)


def decide(original: Original, state: RunState) -> Decided:
    lot, end = _lot(original, state), original.ended_at
    if end is None and state.exposure > lot.plan.duration + _ROUNDING:
        return state.as_planned or Decided()  # Its end has passed, and no readout has come yet.
    for owed in lot.missing() if end is not None else ():
        for name in owed.specimens:  # One that a stricter limit has failed was read no more.
            lot.specimens[name].withdrawn = state.lot.specimens[name].failure is not None
    original.lives.update({name: failures.life_of(lot, name) for name in lot.specimens})

    def shown(members: Lot) -> list[evidence.Item] | None:
        return None if end is None else evidence.of_run(state, ended=True, lot=members, at=end)

    decided = acceptance.decide_groups(lot, state.exposure if end is None else end, shown)
    if end is None or (state.as_planned and state.as_planned.decision in ("reject", "invalid")):
        return decided
    if (
        _stresses(state.plan, lot.plan.duration) != _stresses(lot.plan, lot.plan.duration)
        and end >= lot.plan.duration - _ROUNDING
    ):
        return _unknown(decided, "The stress of the original plan was not applied")
    if decided.decision == "reject" and end > lot.plan.duration + _ROUNDING:
        last = show_exposure(lot.plan.duration, lot.plan.basis)
        return _unknown(decided, f"The specimens were not read at its end, at {last}")
    return decided


def _lot(original: Original, state: RunState) -> Lot:
    lot = Lot(state.info.plan, original.record, state.info.station.fixture)
    lot.recorded_lives, lot.record.harmed_at = original.lives, state.lot.record.harmed_at
    return lot


def _stresses(plan: Plan, until: float) -> list[object]:
    """Return the conditions that earn the first so much exposure, with where each one ends."""
    ends: dict[object, float] = {}
    for stage in (one for one in plan.stages if one.earns):
        if plan.exposures[stage.index] - stage.amount < until - _ROUNDING:
            ends[stage.conditions] = min(plan.exposures[stage.index], until)
    return list(ends.items())


def _unknown(decided: Decided, why: str) -> Decided:
    return Decided("inconclusive", why, dict.fromkeys(decided.groups, Decided("inconclusive", why)))
