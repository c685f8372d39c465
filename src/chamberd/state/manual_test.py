"""A test that was run by hand, judged by the same rules of evidence as a live one."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from chamberd.model.plan import Plan
from chamberd.model.records import LifeRecord, Measurement
from chamberd.model.text import show_exposure, some
from chamberd.state.decision import Decided, failure_rate
from chamberd.state.lot import Lot
from chamberd.state.rules import evidence, failures
from chamberd.state.rules.acceptance import decide_groups
from chamberd.state.specimen import Failure
from chamberd.state.summary import lot_summary

# People read at 504 h for 500. A reading stands for a checkpoint within this share of its interval.
_LEEWAY = 0.1


class Readout(NamedTuple):
    """A checkpoint at which a check is due, and the exposures that count as being there."""

    number: int
    exposure: float
    earliest: float
    latest: float


class Judged(NamedTuple):
    lot: Lot
    decided: Decided
    exposure: float

    def summary(self) -> dict[str, Any]:
        """Return the lot's part of a run's summary, with each tested group's decision."""
        lot, decided = self.lot, self.decided
        groups = [
            {"name": name, "ltfr": failure_rate(lot.of_group(name), decided.of_group(name))}
            for name in lot.plan.tested_groups
        ]
        head = {"basis": lot.plan.basis, "exposure": self.exposure, "groups": groups}
        return head | lot_summary(lot, decided)


def readouts(plan: Plan, check: str) -> list[Readout]:
    found, before, last = dict[int, Readout](), 0.0, 0.0
    for stage in plan.stages:
        if check in stage.readings and stage.checkpoint is not None:
            at = plan.exposures[stage.index]
            before, last = (last, at) if at > last else (before, last)
            leeway = _LEEWAY * (at - before)
            earliest = at - leeway * (at < plan.duration)  # The last is never early.
            found[stage.checkpoint] = Readout(stage.checkpoint, at, earliest, at + leeway)
    return list(found.values())


def end_of(plan: Plan) -> float:
    """Return the exposure past which a reading is no part of the plan's test."""
    ends = (one.latest for check in plan.checks for one in readouts(plan, check)[-1:])
    return max((plan.duration, *ends))


def judge(plan: Plan, readings: Sequence[Measurement], withdrawn: Collection[str] = ()) -> Judged:
    """Only `specimen`, `check`, `value`, `quality` and `exposure` of each reading are used.

    Every reading that the plan asks for is owed. The test has ended once its duration is read.
    """
    lot, reached = Lot(plan), max((reading.exposure for reading in readings), default=0.0)
    due = {check: readouts(plan, check) for check in plan.checks}
    for check, own in due.items():
        for readout in (one for one in own if one.earliest <= reached):
            lot.ask_for(readout.number, [check], readout.exposure)
            for name in (n for n, at in plan.lot.pulls.items() if at < readout.exposure):
                lot.record.due.strike(readout.number, check, name)
    for entry in sorted(
        entries(readings, due), key=lambda one: (one.exposure, one.checkpoint or 0)
    ):
        failures.judge_reading(lot, entry, lot.add, partial(lot.hear, exposure=entry.exposure))
    for name, specimen in lot.specimens.items():
        specimen.withdrawn = name in withdrawn and not specimen.failure
        specimen.pulled = plan.lot.pulls.get(name, math.inf) <= reached
    lot.recorded_lives = {name: failures.life_of(lot, name) for name in lot.specimens}
    return _decided(lot, reached, _readings)


def judge_lives(plan: Plan, lives: Iterable[LifeRecord]) -> Judged:
    """Judge by the specimens' lives alone. They can reject a lot, and cannot accept one."""
    lot, reached = Lot(plan), 0.0
    end = end_of(plan)
    for life in lives:
        good, bad = min(life.lower or 0.0, end), life.upper or math.inf
        reached = max(reached, good if bad > end else bad)
        lot.recorded_lives[life.specimen] = LifeRecord(life.specimen, good)
        if bad <= end:
            lot.recorded_lives[life.specimen] = life
            lot.specimens[life.specimen].set_failure(Failure("", life.mode or "", good, bad))
    lacking = "the failures are within the plan's limit, but a life table holds no readings"
    remedy = "Give the sheet of readings"
    return _decided(
        lot, reached, lambda _: evidence.Item("readings", "lacking", f"{lacking}. {remedy}")
    )


def _decided(lot: Lot, reached: float, shown: Callable[[Lot], evidence.Item]) -> Judged:
    ended, exposure = reached >= lot.plan.duration, min(reached, lot.plan.duration)
    decided = decide_groups(lot, exposure, lambda group: [shown(group)] if ended else None)
    return Judged(lot, decided, reached)


def entries(
    readings: Sequence[Measurement], due: dict[str, list[Readout]]
) -> Iterator[Measurement]:
    """Give each checkpoint a specimen's nearest reading. Any other was made under stress."""
    tracks = defaultdict(list)
    for reading in readings:
        tracks[reading.specimen, reading.check].append(reading)
    for (_, check), own in tracks.items():
        for readout in due[check]:
            near = [one for one in own if readout.earliest <= one.exposure <= readout.latest]
            if near:
                own.remove(taken := min(near, key=lambda one: abs(one.exposure - readout.exposure)))
                yield replace(taken, checkpoint=readout.number, author="sheet")
        for one in own:
            yield replace(one, checkpoint=None if one.exposure else 0, author="sheet")


def _readings(lot: Lot) -> evidence.Item:
    """Return whether a group's readings are whole, in words that suit a sheet."""
    plan = lot.plan
    owed = [
        (f"{check} at {show_exposure(lot.record.exposures[number], plan.basis)}", number, names)
        for number, check, names in sorted(lot.missing())
    ]
    lacks = [f"{what} (checkpoint {n}) is missing for {some(names)}" for what, n, names in owed]
    for check in dict.fromkeys(check for stage in plan.stages for check in stage.watch):
        listed = (lot.specimens[name] for name in plan.specimens_for(check))
        unread = [one.name for one in listed if one.survives and check not in one.tracks]
        if unread and plan.checks[check].required:
            lacks.append(f"{check}, which is read under stress, is missing for {some(unread)}")
    if not lacks:
        return evidence.readings(lot, [], ended=True)
    more = f", among {len(lacks)} such sets" if lacks[1:] else ""
    return evidence.Item("readings", "lacking", lacks[0] + more)
