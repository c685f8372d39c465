"""The fold itself: one commit in, the same commit with everything that follows from it out."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from pydantic import TypeAdapter, ValidationError

from chamberd.model import units
from chamberd.model.plan import Plan
from chamberd.model.records import Commit, Event, Kind, LifeRecord, Measurement, RunInfo
from chamberd.model.text import counted, show_exposure
from chamberd.state.decision import Decided, Ending, decide
from chamberd.state.lot import Analyser, LotRecord
from chamberd.state.progress import Position, Progress
from chamberd.state.situation import Situation

# The fold makes these kinds itself. In a stored commit they are its result, not its input.
DERIVED = frozenset(
    {
        Kind.GAP,
        Kind.CLOCK_STEP,
        Kind.EXCURSION,
        Kind.EXCURSION_ENDED,
        Kind.CYCLE_IRREGULAR,
        Kind.HARM,
        Kind.FAILURE,
        Kind.REINSTATED,
        Kind.INTERMITTENT,
        Kind.EXCLUDED,
        Kind.LATE,
        Kind.CHECKPOINT,
        Kind.DECISION,
    }
)
_ABOUT_THE_LOT = {Kind.WITHDRAWN, Kind.RULING, Kind.FAILURE_ANALYSIS, Kind.WAIVER, Kind.FINISHED}
_LEAST_CLOCK_STEP = 5.0  # Seconds.
# Raise it with any change to the fold or its fields. Older snapshots are then replayed instead.
_SNAPSHOT_LAYOUT = 2


class Folded(NamedTuple):
    commit: Commit  # With its exposure, its verdicts, and the events that it gave rise to.
    lives: list[LifeRecord]  # Of the specimens that it touched.


@dataclass(slots=True)
class Head:
    """The last commit folded."""

    id: int = 0
    time: float = 0.0
    elapsed: float = 0.0


@dataclass
class _Snapshot:
    layout: int
    head: Head
    position: Position
    situation: Situation
    lot: LotRecord
    decided: Decided
    checkpoints: list[int] = field(default_factory=list)


_SNAPSHOT = TypeAdapter(_Snapshot)


class RunState:
    def __init__(self, info: RunInfo, criteria: Plan | None = None) -> None:
        """For a what-if, `criteria` is the run's plan with other checks or another decision."""
        self.info = info
        self.plan = criteria or info.plan
        self.head = Head(time=info.started)
        self.progress = Progress(info)
        self.situation = Situation()
        self.lot = Analyser(self.plan)
        self.decided = Decided()
        self.checkpoints: list[int] = []  # Those that are complete.

    @property
    def exposure(self) -> float:
        return self.progress.exposure

    @property
    def ending(self) -> Ending | None:
        if not self.situation.finished:
            return None
        return "stopped" if self.situation.stopping else "completed"

    def apply(self, commit: Commit) -> Folded:
        """Any verdicts and derived events in `commit` are ignored, and worked out again."""
        events = [event for event in commit.events if event.kind not in DERIVED]
        found = self._tick(commit, resumed=any(e.kind is Kind.RESUMED for e in events))
        closed = None
        for event in events:
            closed = self._closed_by(event) if closed is None else closed
            found += self._hear(event, commit)
        if commit.samples:
            for event in self.progress.see(commit.samples, commit.elapsed):
                found += [event, *self.lot.hear(event, self.exposure)]
        judged = []
        for taken in commit.measurements:
            measurement, shown = self.lot.take(taken, late=self._is_late(taken, commit))
            judged.append(measurement)
            found += shown
            if taken.check == self.situation.vouched and taken.observed.informative:
                self.situation.vouched = None
        touched = dict.fromkeys(taken.specimen for taken in judged)
        if any(event.kind in _ABOUT_THE_LOT for event in events):
            touched = dict.fromkeys(self.lot.specimens)
        if touched:
            found += self._decide()
        if closed is not None:
            events.insert(0, self._checkpoint(closed))
        full = replace(
            commit, exposure=self.exposure, measurements=tuple(judged), events=(*events, *found)
        )
        return Folded(full, [self.lot.life(name) for name in touched])

    def snapshot(self) -> str:
        parts = self.head, self.progress.position, self.situation, self.lot.record, self.decided
        return _SNAPSHOT.dump_json(_Snapshot(_SNAPSHOT_LAYOUT, *parts, self.checkpoints)).decode()

    @classmethod
    def restore(cls, info: RunInfo, snapshot: str | None) -> Self:
        """A snapshot only saves time. One that is not understood gives the empty state."""
        state = cls(info)
        try:
            saved = _SNAPSHOT.validate_json(snapshot or "")
        except ValidationError:
            return state
        if saved.layout == _SNAPSHOT_LAYOUT:
            state.head, state.situation, state.decided = saved.head, saved.situation, saved.decided
            state.progress = Progress(info, saved.position)
            state.lot = Analyser(info.plan, saved.lot)
            state.checkpoints = saved.checkpoints
        return state

    def _tick(self, commit: Commit, *, resumed: bool) -> list[Event]:
        before, self.head = self.head, Head(commit.id, commit.time, commit.elapsed)
        passed = commit.elapsed - before.elapsed
        if self.progress.position.under_stress:
            self.progress.position.stress_seconds += passed
        step = commit.time - before.time - passed
        if abs(step) < _LEAST_CLOCK_STEP or not before.id:
            return []
        way = "forward" if step > 0 else "back"
        when = " while chamberd was not running" if resumed else ""
        message = f"The PC's clock was set {way} by {units.show(abs(step), 's', 3)}{when}"
        detail = {"step_s": round(step, 3)}
        return [Event(Kind.CLOCK_STEP, f"{message}. Exposure is unaffected", detail=detail)]

    def _hear(self, event: Event, commit: Commit) -> list[Event]:
        self.situation.hear(event, commit.time)
        found = self.progress.hear(event, commit.elapsed)
        if event.kind is Kind.STAGE:
            self.lot.enter(self.progress.stage, self.exposure)
        return found + self.lot.hear(event, self.exposure)

    def _closed_by(self, event: Event) -> int | None:
        """The checkpoint that is complete once the run moves on in this way."""
        moves_on = event.kind in (Kind.STAGE, Kind.FINISHED) and not self.situation.stopping
        begun, stage = self.progress.position.stage >= 0, self.progress.stage
        return stage.checkpoint if moves_on and begun and stage.closes_checkpoint else None

    def _is_late(self, taken: Measurement, commit: Commit) -> bool:
        if taken.checkpoint is None:
            return False
        deadline = self.progress.position.deadlines.get(taken.checkpoint)
        written_after = commit.time - taken.time if taken.author else 0.0
        return deadline is not None and commit.elapsed - written_after > deadline

    def _decide(self) -> list[Event]:
        before, self.decided = self.decided, decide(self.lot, self.exposure, self.ending)
        now = self.decided
        if now.decision == before.decision and (now == before or now.decision != "continue"):
            return []
        detail = {"decision": now.decision, "reason": now.reason}
        return [Event(Kind.DECISION, f"Decision: {now.decision}. {now.reason}", detail=detail)]

    def _checkpoint(self, number: int) -> Event:
        self.checkpoints.append(number)
        failures, decision = len(self.lot.named("failed", "suspect")), self.decided.decision
        at = show_exposure(self.exposure, self.plan.basis)
        message = f"Checkpoint {number}, at {at}: {counted(failures, 'failure')} so far; {decision}"
        detail = {"number": number, "failures": failures, "decision": decision}
        return Event(Kind.CHECKPOINT, message, detail=detail)
