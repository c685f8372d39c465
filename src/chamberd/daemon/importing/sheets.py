"""The readings of an imported test, each put where the plan asks for it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from chamberd.daemon.core.journal import Records
from chamberd.daemon.operator import entries
from chamberd.daemon.operator.actions import MAX_ENTRIES, Enter, Entry
from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import Withdrawn
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Measurement
from chamberd.model.schedule import Stage
from chamberd.model.text import show_exposure
from chamberd.state import manual_test
from chamberd.state.fold import RunState

_SIGNS = {Quality.GOOD: "", Quality.AT_LEAST: ">", Quality.AT_MOST: "<"}
_SAME = 1e-6


@dataclass(frozen=True)
class Readings:
    """What the sheets hold. Each measurement has the exposure that its sheet names."""

    measurements: Sequence[Measurement] = ()
    files: Sequence[dict[str, str]] = ()
    understood: Sequence[str] = ()
    withdrawn: frozenset[str] = frozenset()
    specimens: tuple[str, ...] = ()  # The lot's ids. A plan that only counts takes on the sheets'.


class Sheets:
    """Hands out each reading once, when the walk reaches its stage."""

    def __init__(self, plan: Plan, readings: Readings, author: str, reason: str) -> None:
        if len(readings.measurements) > MAX_ENTRIES:
            raise BadInput(f"the sheets hold over {MAX_ENTRIES:,} readings, which is the limit")
        self._plan, self._author, self._reason = plan, author, reason
        self._withdrawn, self._begins = readings.withdrawn, (0.0, *plan.exposures)
        due = {check: manual_test.readouts(plan, check) for check in plan.checks}
        # A meter's code for no value leaves the reading missing.
        given = [one for one in readings.measurements if one.observed.informative]
        stages: dict[tuple[str, int | None, float], Stage] = {}
        self._of: dict[int, list[Measurement]] = defaultdict(list)
        for one in sorted(manual_test.entries(given, due), key=lambda one: one.exposure):
            if (occasion := (one.check, one.checkpoint, one.exposure)) not in stages:
                stages[occasion] = self._stage_for(one)
            self._of[stages[occasion].index].append(one)

    def withdrawals(self, state: RunState) -> Records:
        """A specimen that a sheet marks as withdrawn leaves after its last reading."""
        names = {name for name in self._withdrawn if state.lot.specimens[name].on_test}
        names -= {one.specimen for own in self._of.values() for one in own} if names else set()
        why = "its sheet says so"
        return Records(
            [
                Withdrawn(f"{name} is withdrawn: {why}", name, author=self._author, reason=why)
                for name in sorted(names)
            ]
        )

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
        earned = min(state.exposure, taken[0].exposure)
        return Records(
            measurements=[
                replace(one, author=self._author, time=now, exposure=earned, checkpoint=None)
                for one in taken
            ]
        )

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

    def _stage_for(self, reading: Measurement) -> Stage:
        """A reading between two checkpoints is taken to be from under the stress."""
        check, plan = reading.check, self._plan
        for stage in plan.stages:
            if check in stage.readings and stage.checkpoint == reading.checkpoint:
                return stage
        for stage in plan.stages:
            if stage.earns and reading.exposure <= plan.exposures[stage.index] + _SAME:
                return stage
        at, end = (show_exposure(x, plan.basis) for x in (reading.exposure, plan.duration))
        cause = f"the sheets have {check} at {at}, and the plan ends at {end}"
        raise BadInput(Problem(cause, "Make the plan say what was done, or --ignore that column"))
