"""The judge: a commit of bare readings in, the same commit with its conclusions out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from pydantic import TypeAdapter

from chamberd.model import events, units
from chamberd.model.plan import Plan
from chamberd.model.records import Commit, Event, LifeRecord, Measurement, RunInfo
from chamberd.model.text import counted, show_exposure
from chamberd.state import rules
from chamberd.state.decision import Decided
from chamberd.state.fold import CONCLUSIONS, RunState, Snapshot
from chamberd.state.rules import acceptance, as_planned, failures
from chamberd.state.rules.timekeeper import Clocks, Timekeeper

_CHANGE_FAILURES = (events.Failed, events.Excluded, events.Reinstated, events.Ruled)
_BEAR_ON_THE_DECISION = (
    events.Withdrawn,
    events.Ruled,
    events.Waived,
    events.WiringChecked,
    events.Amended,
    events.Pulled,
    events.Finished,
)
_LEAST_CLOCK_STEP = 5.0  # Seconds.


class Judged(NamedTuple):
    commit: Commit  # With its exposure, its verdicts, and the events that follow from it.
    lives: list[LifeRecord]  # Those that it has changed.


@dataclass
class _Saved(Snapshot):
    clocks: Clocks


@dataclass
class _SavedClocks:
    clocks: Clocks


_SAVED, _SAVED_CLOCKS = TypeAdapter(_Saved), TypeAdapter(_SavedClocks)


class Judge:
    """Applies today's rules to a run, and has its state remember each conclusion."""

    def __init__(self, state: RunState, clocks: Clocks | None = None) -> None:
        self.state = state
        self.timekeeper = Timekeeper(state, clocks)
        self._found: list[Event] = []

    def judge(self, commit: Commit) -> Judged:
        """Any verdicts and conclusions that `commit` already holds are ignored."""
        state, self._found = self.state, []
        given = [_stamped(event) for event in commit.events if not isinstance(event, CONCLUSIONS)]
        if state.head.id and not state.situation.finished:
            self._take_over()
        self._conclude(*self._clock_step(commit, given))
        state.advance(commit)
        closed = None
        for event in given:
            closed = self._closed_by(event) if closed is None else closed
            self._keep_the_original(event)
            state.hear(event)
            self._conclude(*self.timekeeper.hear(event, commit.elapsed))
            if isinstance(event, events.Filled):
                state.progress.position.exposure = self.timekeeper.exposure
            if isinstance(event, events.Finished):
                self._conclude(*failures.unconfirmed(state.lot))
        if commit.samples:
            state.progress.see(commit.samples, commit.elapsed)
            harm_and_excursions = self.timekeeper.see(commit.samples, commit.elapsed)
            state.progress.position.exposure = self.timekeeper.exposure
            self._conclude(*harm_and_excursions)
        judged = tuple(
            failures.judge_reading(state.lot, taken, self._add, self._conclude)
            for taken in commit.measurements
        )
        lives = self._review(given, judged) if given or judged else []
        if (original := self._tell_the_original(given, judged)) and (given or judged):
            self._put_on_record(as_planned.decide(original, state))
        if closed is not None:
            given.insert(0, self._checkpoint(closed))
            state.hear(given[0])
        concluded = (*given, *self._found)
        return Judged(
            replace(commit, exposure=state.exposure, measurements=judged, events=concluded), lives
        )

    def recall(self, commit: Commit) -> None:
        """Take a stored commit as it was judged. The clocks follow it, and conclude nothing."""
        for event in commit.events:
            self._keep_the_original(event)
        self.state.remember(commit)
        self._tell_the_original(
            [e for e in commit.events if not isinstance(e, CONCLUSIONS)], commit.measurements
        )
        for event in commit.events:
            self.timekeeper.hear(event, commit.elapsed)
        if commit.samples:
            self.timekeeper.see(commit.samples, commit.elapsed)
        self.timekeeper.agree_with_record()

    def snapshot(self) -> str:
        saved = _Saved(**vars(self.state.snapshot()), clocks=self.timekeeper.clocks)
        return _SAVED.dump_json(saved).decode()

    @classmethod
    def restore(cls, info: RunInfo, snapshot: str | None) -> Self:
        state = RunState.restore(info, snapshot)
        understood = snapshot and state.head.id
        return cls(
            state, _SAVED_CLOCKS.validate_json(snapshot or "").clocks if understood else None
        )

    def _conclude(self, *conclusions: Event) -> None:
        for event in conclusions:
            self.state.hear(event)
            self._found.append(event)

    def _add(self, judged: Measurement) -> None:
        """Add a reading to the state. The first late one of a checkpoint's check is an event."""
        number, check, late = judged.checkpoint, judged.check, self.state.lot.record.late
        was_late = number is not None and bool(late.of(number, check))
        self.state.add(judged)
        if number is not None and not was_late and late.of(number, check):
            message = f"{check} at checkpoint {number} came after the greatest recovery time"
            self._conclude(events.Late(message, checkpoint=number, check=check))

    def _keep_the_original(self, event: Event) -> None:
        if isinstance(event, events.Amended) and not self.timekeeper.clocks.original:
            self.timekeeper.clocks.original = as_planned.begin(self.state)

    def _tell_the_original(
        self, given: Iterable[Event], taken: Iterable[Measurement]
    ) -> as_planned.Original | None:
        if original := self.timekeeper.clocks.original:
            for event in given:
                as_planned.hear(original, self.state, event)
            for one in taken:
                as_planned.see(original, self.state, one)
        return original

    def _put_on_record(self, now: Decided) -> None:
        """Record the original plan's verdict, if that is news."""
        plan = self.state.info.plan
        if _gist(now, plan) != _gist(self.state.as_planned or Decided(), plan):
            message = f"By the original plan: {now.decision}. {now.reason}"
            self._conclude(events.DecidedAsPlanned(message, **now.detail))

    def _take_over(self) -> None:
        """Put it on record that today's rules apply from here on, if others have so far."""
        if (was := self.state.situation.rules) != rules.RULES:
            message = (
                f"Rules {rules.RULES} of this version of chamberd judge the run from here on. "
                f"What rules {was} concluded stands"
            )
            self._conclude(events.RulesChanged(message, rules=rules.RULES, was=was))

    def _review(self, given: list[Event], judged: Iterable[Measurement]) -> list[LifeRecord]:
        """Renew the lives and the decision that this commit bears on. Return the changed lives."""
        state, lot = self.state, self.state.lot
        touched = [one.specimen for one in judged]
        decides = bool(touched) or any(isinstance(e, _BEAR_ON_THE_DECISION) for e in given)
        if self._result_stands([*given, *self._found]):
            touched, decides = [], False
        for event in given:
            if isinstance(event, events.Ruled | events.FailureAnalysed) and event.specimen:
                touched.append(event.specimen)
            elif isinstance(event, _BEAR_ON_THE_DECISION) and decides:
                touched += lot.specimens
        lives = (failures.life_of(lot, name) for name in dict.fromkeys(touched))
        changed = [life for life in lives if life != lot.recorded_lives.get(life.specimen)]
        lot.recorded_lives |= {life.specimen: life for life in changed}
        if decides:
            self._take_over()
            now = acceptance.decide_run(state, ended=state.situation.finished)
            if _gist(now, state.plan) == _gist(state.decided, state.plan):
                state.decided = now if state.decided.groups or not now.groups else state.decided
            else:
                message = f"Decision: {now.decision}. {now.reason}"
                self._conclude(events.DecisionMade(message, **now.detail))
        return changed

    def _result_stands(self, new: Iterable[Event]) -> bool:
        """A result that other rules gave is reopened only by a change in the failures."""
        state = self.state
        final = state.situation.finished and state.decided.decision != "continue"
        if not final or state.situation.rules == rules.RULES:
            return False
        return not any(isinstance(event, _CHANGE_FAILURES) for event in new)

    def _clock_step(self, commit: Commit, given: Iterable[Event]) -> list[Event]:
        before = self.state.head
        step = commit.time - before.time - (commit.elapsed - before.elapsed)
        if abs(step) < _LEAST_CLOCK_STEP or not before.id:
            return []
        way = "forward" if step > 0 else "back"
        resumed = any(isinstance(event, events.Resumed) for event in given)
        when = " while chamberd was not running" if resumed else ""
        message = f"The PC's clock was set {way} by {units.show(abs(step), 's', 3)}{when}"
        return [events.ClockStepped(f"{message}. Exposure is unaffected", step_s=round(step, 3))]

    def _closed_by(self, event: Event) -> int | None:
        """Return the checkpoint that is complete once the run moves on with this event."""
        progress = self.state.progress
        moves_on = isinstance(event, events.StageEntered | events.Finished)
        if not moves_on or self.state.situation.stopping or progress.position.stage < 0:
            return None
        return progress.stage.checkpoint if progress.stage.closes_checkpoint else None

    def _checkpoint(self, number: int) -> Event:
        state = self.state
        failed, decision = len(state.lot.named("failed", "suspect")), state.decided.decision
        at = show_exposure(state.exposure, state.plan.basis)
        message = f"Checkpoint {number}, at {at}: {counted(failed, 'failure')} so far; {decision}"
        return events.CheckpointDone(message, number=number, failures=failed, decision=decision)


def _gist(decided: Decided, plan: Plan) -> list[tuple[str, str]]:
    """Return what makes a decision news. A further failure in a rejected group is none."""
    each = (decided.of_group(name) for name in plan.tested_groups)
    return [(d.decision, "" if d.decision in ("reject", "invalid") else d.reason) for d in each]


def _stamped(event: Event) -> Event:
    return replace(event, rules=rules.RULES) if isinstance(event, events.Started) else event
