"""A test that was run by hand, judged by the same rules as a live one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from chamberd.model.plan import Plan
from chamberd.model.records import LifeRecord, Measurement
from chamberd.state.decision import Decided
from chamberd.state.lot import Lot
from chamberd.state.rules import evidence, failures
from chamberd.state.rules.acceptance import decide
from chamberd.state.summary import lot_summary


def judge(plan: Plan, readings: Sequence[Measurement]) -> tuple[Lot, Decided]:
    """Only `specimen`, `check`, `value`, `quality` and `exposure` of each reading are used.

    The lot is the specimens that were read, and each exposure is a checkpoint. A specimen that
    stops being read earns nothing further. The test has ended once the plan's duration is read.
    """
    names = tuple(dict.fromkeys(reading.specimen for reading in readings))
    lot = Lot(plan.with_changes(lot=plan.lot.model_copy(update={"specimens": names})))
    exposures = sorted({0.0, *(reading.exposure for reading in readings)})
    numbers = {exposure: number for number, exposure in enumerate(exposures)}
    for reading in sorted(readings, key=lambda reading: reading.exposure):
        entry = replace(reading, checkpoint=numbers[reading.exposure], author="sheet")
        failures.judge_reading(lot, entry, lot.add, partial(lot.hear, exposure=entry.exposure))
    lot.recorded_lives = {name: failures.life_of(lot, name) for name in names}
    shown = [evidence.readings(lot, [], ended=True)] if exposures[-1] >= plan.duration else None
    return lot, decide(lot, exposures[-1], shown)


def summarise(
    plan: Plan, readings: Sequence[Measurement]
) -> tuple[dict[str, Any], list[LifeRecord]]:
    """The lot's part of a summary, and its life data. `unread` lists required checks left out."""
    lot, decided = judge(plan, readings)
    read = {reading.check for reading in readings}
    asked = dict.fromkeys(check for stage in plan.stages for check in stage.checks)
    unread = [check for check in asked if check not in read and plan.checks[check].required]
    exposure = max(reading.exposure for reading in readings)
    head = {"basis": plan.basis, "exposure": exposure, "unread": unread}
    return head | lot_summary(lot, decided), lot.lives()
