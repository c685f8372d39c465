"""The readings of an imported test, each put where the plan asks for it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from chamberd.daemon.core.journal import Records
from chamberd.daemon.operator import entries
from chamberd.daemon.operator.actions import MAX_ENTRIES, Enter, Entry
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Measurement
from chamberd.model.schedule import Stage
from chamberd.model.text import show_exposure, some
from chamberd.state.fold import RunState

_SIGNS = {Quality.GOOD: "", Quality.AT_LEAST: ">", Quality.AT_MOST: "<"}
_SAME = 1e-6


class Sheets:
    """A reading's `exposure` is the one that its sheet names, which is the planned one."""

    def __init__(self, plan: Plan, readings: Sequence[Measurement], author: str, reason: str):
        if len(readings) > MAX_ENTRIES:
            raise BadInput(f"the sheets hold over {MAX_ENTRIES:,} readings, which is the limit")
        self._plan, self._author, self._reason = plan, author, reason
        self._begins = [0.0]
        for stage in plan.stages:
            self._begins.append(self._begins[-1] + stage.amount * stage.earns)
        by_occasion = defaultdict(list)
        for one in readings:
            if one.observed.informative:  # A meter's code for no value leaves it missing.
                by_occasion[one.exposure, one.check].append(one)
        self._of: dict[int, list[Measurement]] = defaultdict(list)
        for (exposure, check), own in sorted(by_occasion.items(), key=lambda item: item[0]):
            self._of[self._stage_for(check, exposure).index] += own

    def has_any(self, first: int, end: int) -> bool:
        """Whether readings are still to be entered in this range of stages."""
        return any(own for index, own in self._of.items() if first <= index < end)

    def next_scan(self, stage: Stage) -> float:
        """Return how far into a stress its next readings were taken."""
        own = self._of[stage.index]
        return own[0].exposure - self._begins[stage.index] - _SAME if own else math.inf

    def scan(self, state: RunState, now: float) -> Records:
        """Return the next readings from under stress, at the exposure that was really earned."""
        own = self._of[index := state.progress.stage.index]
        taken = [one for one in own if one.exposure == own[0].exposure]
        self._of[index] = own[len(taken) :]
        stamps = {"time": now, "exposure": state.exposure, "checkpoint": None}
        return Records(measurements=[replace(one, author=self._author, **stamps) for one in taken])  # type: ignore[arg-type]

    def at_checkpoint(self, state: RunState, now: float) -> Records:
        """They pass the same checks as any entry that a person makes."""
        stage = state.progress.stage
        if not (own := self._of.pop(stage.index, [])):
            return Records()
        listed = [
            Entry(
                check=one.check,
                value=f"{sign}{one.value!r}" if (sign := _SIGNS[one.quality]) else one.value or 0.0,
                specimen=one.specimen,
                checkpoint=stage.checkpoint,
            )
            for one in own
        ]
        try:
            action = Enter(author=self._author, entries=listed, reason=self._reason)
            return entries.records_for(action, state, now)
        except BadInput as error:
            at = show_exposure(own[0].exposure, self._plan.basis)
            places = {f"entry {n}": f"{m.check} of {m.specimen}" for n, m in enumerate(own, 1)}
            raise BadInput(
                *(
                    replace(one, place=f"{places.get(one.place, 'the readings')} at {at}")
                    for one in error.problems
                )
            ) from None

    def _stage_for(self, check: str, exposure: float) -> Stage:
        stages, begins = self._plan.stages, self._begins
        at_rest = [stage for stage in stages if check in stage.readings]
        for stage in at_rest:
            if math.isclose(begins[stage.index], exposure, rel_tol=1e-3, abs_tol=_SAME):
                return stage
        for stage in stages:
            if check in stage.watch and stage.earns and exposure <= begins[stage.index + 1] + _SAME:
                return stage
        basis = self._plan.basis
        planned = some([*dict.fromkeys(show_exposure(begins[s.index], basis) for s in at_rest)], 12)
        cause = f"the sheets have {check} at {show_exposure(exposure, basis)}, and the plan has not"
        remedy = f"It reads {check} at {planned}. " * bool(planned)
        raise BadInput(Problem(cause, f"{remedy}Make the plan say what was done"))
