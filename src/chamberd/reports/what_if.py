"""A run's stored readings, judged again by another plan's limits and decision rule."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

from chamberd.model.checks import Check
from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import Withdrawn
from chamberd.model.plan import Plan
from chamberd.model.records import Commit, Measurement
from chamberd.model.text import Json, some
from chamberd.state.fold import RunState
from chamberd.state.rules import criteria
from chamberd.state.rules.judge import Judge
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state

# How a reading was taken cannot be changed afterwards.
_AS_MEASURED = ("voltage", "hold", "ramp", "current_limit", "frequency")
_AT_REST = frozenset({"initial", "checkpoint"})


class WhatIf:
    """Nothing is stored. `readings` keeps the new verdicts of one specimen, if one is named."""

    def __init__(self, file: RunFile, other: Plan, source: str, specimen: str | None = None):
        self._own, self._other, self._source = file.info.plan, other, source
        if other.basis != self._own.basis:
            cause = f"it counts {other.basis}, and the run counts {self._own.basis}"
            raise BadInput(Problem(cause, "Name a plan for the same kind of test", source))
        self._real = load_state(file)
        self._pairs = _pairs(self._own, other, source)
        self._unrepeated: dict[str, None] = {}
        self.state = RunState(file.info, self._criteria())
        self._judge = Judge(self.state)
        self.readings: list[Measurement] = []
        for commit in file.commits(until=self._real.head.id):
            self.readings += [one for one in self._apply(commit) if one.specimen == specimen]
        self._taken_off = self._take_off_test()

    def to_json(self) -> Json:
        """What marks a summary as a what-if."""
        return {
            "plan": self._source,
            "recorded_decision": self._real.decided.decision,
            "checks": {name: self._pairs.get(name) for name in self._own.checks},
            "notes": [*self._changes(), *self._limitations()],
        }

    def _criteria(self) -> Plan:
        checks = {}
        for name, check in self._own.checks.items():
            if name in self._pairs:
                kept = {key: getattr(check, key) for key in (*_AS_MEASURED, "sample")}
                checks[name] = self._other.checks[self._pairs[name]].model_copy(update=kept)
            else:
                checks[name] = check.model_copy(update={"required": False})
        rule = {"checks": checks, "decision": self._other.decision, "purpose": self._other.purpose}
        return self._own.with_changes(**rule)

    def _apply(self, commit: Commit) -> tuple[Measurement, ...]:
        judged = [one for one in commit.measurements if one.check in self._pairs]
        repeats = [one for one in judged if self._lacks_its_repeat(one)]
        self._unrepeated |= dict.fromkeys(one.specimen for one in repeats)
        folded = self._judge.judge(replace(commit, measurements=(*judged, *repeats)))
        return folded.commit.measurements[: len(judged)]

    def _lacks_its_repeat(self, taken: Measurement) -> bool:
        """Nobody measured again after a reading that passed then, so it has to stand as it is."""
        check, specimen = (
            self.state.plan.checks[taken.check],
            self.state.lot.specimens[taken.specimen],
        )
        if not _is_repeated(check) or taken.author or not specimen.on_test:
            return False
        if taken.verdict == "fail" and _is_repeated(self._own.checks[taken.check]):
            return False
        track = specimen.tracks.get(taken.check)
        if track and track.doubtful:
            return False  # This is the repeat.
        return criteria.verdict(check, taken.observed, track.baseline if track else None) == "fail"

    def _take_off_test(self) -> list[str]:
        """A specimen that really failed was not measured again, whatever the other plan says."""
        state, head = self.state, self.state.head
        owing = {name for owed in state.lot.missing() for name in owed.specimens}
        names = [
            name
            for name, real in self._real.lot.specimens.items()
            if real.failure
            and state.lot.specimens[name].on_test
            and (name in owing or real.failure.upper < state.exposure or not state.ending)
        ]
        events = tuple(Withdrawn("", name, author="", reason="") for name in names)
        self._judge.judge(Commit(head.id, head.time, head.elapsed, state.exposure, events=events))
        return names

    def _changes(self) -> Iterator[str]:
        for name, was in self._own.checks.items():
            if name not in self._pairs:
                yield f"{name} is not judged: the other plan has no such check"
                continue
            now = self._other.checks[self._pairs[name]]
            alias = "" if self._pairs[name] == name else f" (as {self._pairs[name]})"
            if alias or now.limits() != was.limits():
                yield f"{name}{alias}: {now.rule()} in place of {was.rule()}"
            if keys := [key for key in _AS_MEASURED if getattr(now, key) != getattr(was, key)]:
                yield f"{name} was measured with another {' and '.join(keys)} than that plan asks"

    def _limitations(self) -> Iterator[str]:
        if unread := [name for name in self._other.checks if name not in self._pairs.values()]:
            yield f"The run has no readings for {some(unread)}, so the decision leaves that out"
        if self._other.steps != self._own.steps:
            yield "The other plan's steps differ. The stress is the one that was applied"
        if self._unrepeated:
            names = some(list(self._unrepeated))
            yield f"One bad reading confirms the failure of {names}, since none was repeated"
        if self._taken_off:
            names = some(self._taken_off)
            yield f"Counted as withdrawn, since their real failure ended their readings: {names}"


def _is_repeated(check: Check) -> bool:
    return check.confirm == "again" and check.in_a_row > 1


def _pairs(own: Plan, other: Plan, source: str) -> dict[str, str]:
    """The run's check → the other plan's: by name, or else by what it measures and when."""
    pairs = {
        name: name
        for name, check in own.checks.items()
        if name in other.checks and other.checks[name].quantity == check.quantity
    }
    ours, theirs = _occasions(own), _occasions(other)
    likenesses: tuple[Callable[[frozenset[str]], Hashable], ...] = (
        lambda occasions: occasions,
        lambda occasions: bool(occasions - _AT_REST),
    )
    for likeness in likenesses:
        free = [name for name in other.checks if name not in pairs.values()]
        for name in [name for name in own.checks if name not in pairs]:
            alike = [
                one
                for one in free
                if other.checks[one].quantity == own.checks[name].quantity
                and likeness(theirs[one]) == likeness(ours[name])
            ]
            if len(alike) > 1:
                cause = f"the run's check {name!r} could be any of {', '.join(alike)}"
                raise BadInput(Problem(cause, f"Name the right one {name!r}", source, "checks"))
            if alike:
                pairs[name] = alike[0]
    if not pairs:
        remedy = f"The run's checks are {', '.join(own.checks)}"
        raise BadInput(Problem("none of these was measured in the run", remedy, source, "checks"))
    return pairs


def _occasions(plan: Plan) -> dict[str, frozenset[str]]:
    """When each check is made."""
    found: dict[str, set[str]] = {name: set() for name in plan.checks}
    for stage in plan.stages:
        for name in stage.readings:
            found[name].add("checkpoint" if stage.checkpoint else "initial")
        for segment in stage.segments:
            for name in segment.watch:
                found[name].add(segment.name or "stress")
    return {name: frozenset(occasions) for name, occasions in found.items()}
