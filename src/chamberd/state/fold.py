"""The fold: stored commits in, the run's state out. It remembers conclusions, and draws none."""

from dataclasses import dataclass
from typing import Self

from pydantic import TypeAdapter, ValidationError

from chamberd.model import events
from chamberd.model.plan import Plan
from chamberd.model.records import Commit, Event, Measurement, RunInfo
from chamberd.state.decision import Decided, Ending
from chamberd.state.lot import Lot, LotRecord
from chamberd.state.progress import Position, Progress
from chamberd.state.proofs import Proofs
from chamberd.state.situation import Situation

# The events that the rules conclude from a commit's readings. The others are given to the rules.
CONCLUSIONS = (
    events.RulesChanged,
    events.Gap,
    events.ClockStepped,
    events.Excursion,
    events.ExcursionEnded,
    events.CycleIrregular,
    events.Harmed,
    events.SensorFroze,
    events.SensorMoved,
    events.Failed,
    events.Reinstated,
    events.Rejudged,
    events.Intermittent,
    events.Excluded,
    events.Undecided,
    events.Late,
    events.CheckpointDone,
    events.DecisionMade,
    events.DecidedAsPlanned,
)
# Raise it with any change to a field of the state or the clocks. Older snapshots are then ignored.
SNAPSHOT_LAYOUT = 10


@dataclass(slots=True)
class Head:
    """The last commit folded."""

    id: int = 0
    time: float = 0.0
    elapsed: float = 0.0


@dataclass
class Snapshot:
    layout: int
    head: Head
    position: Position
    situation: Situation
    lot: LotRecord
    decided: Decided
    checkpoints: list[int]
    proofs: Proofs
    final_evidence: list[dict[str, str]]
    amended: Plan | None
    as_planned: Decided | None


_SNAPSHOT = TypeAdapter(Snapshot)


class RunState:
    def __init__(self, info: RunInfo, criteria: Plan | None = None) -> None:
        """For a what-if, `criteria` is the run's plan with other checks or another decision."""
        self.info = info
        self.plan = criteria or info.plan  # As amended. The original stays in `info`.
        self._criteria = criteria
        self.as_planned: Decided | None = None  # The original plan's verdict on an amended run.
        self.head = Head(time=info.started)
        self.progress = Progress(info)
        self.situation = Situation()
        self.lot = Lot(self.plan, fixture=info.station.fixture)
        self.proofs = Proofs()
        self.final_evidence: list[dict[str, str]] = []  # As recorded once the run has ended.
        self.decided = Decided()
        self.checkpoints: list[int] = []  # Those that are complete.

    @property
    def exposure(self) -> float:
        return self.progress.position.exposure

    @property
    def ending(self) -> Ending | None:
        if not self.situation.finished:
            return None
        return "stopped" if self.situation.stopping else "completed"

    @property
    def is_amended(self) -> bool:
        return self.plan.is_amended

    def decided_for(self, group: str) -> Decided:
        return self.decided.of_group(group)

    def remember(self, commit: Commit) -> None:
        """Fold in a stored commit. `rules.judge` takes the same steps while it makes one."""
        self.advance(commit)
        for event in commit.events:
            if not isinstance(event, CONCLUSIONS):
                self.hear(event)
        self.progress.see(commit.samples, commit.elapsed)
        self.progress.position.exposure = commit.exposure
        for measurement in commit.measurements:
            self.add(measurement)
        for event in commit.events:
            if isinstance(event, CONCLUSIONS):
                self.hear(event)
            elif isinstance(event, events.Analysed):  # It keeps a rejection's reason up to date.
                self.decided = self.decided.reworded(event)

    def advance(self, commit: Commit) -> None:
        """Move on to this commit's time."""
        if self.progress.position.under_stress:
            self.progress.position.stress_seconds += commit.elapsed - self.head.elapsed
        self.head = Head(commit.id, commit.time, commit.elapsed)

    def hear(self, event: Event) -> None:
        self.situation.hear(event, self.head.time)
        self.progress.hear(event, self.head.elapsed)
        self.lot.hear(event, self.exposure)
        self.proofs.hear(event, self.progress)
        match event:
            case events.Analysed(evidence=list(items)):
                self.final_evidence = items
            case events.DecisionMade():
                self.decided = Decided.of(event)
            case events.DecidedAsPlanned():
                self.as_planned = Decided.of(event)
            case events.Amended():
                self._adopt(Plan.model_validate(event.plan | {"is_amended": True}))
            case events.Joined(specimen=str(name)):
                self.lot.join(name, self.progress.stage, self.exposure)
            case events.CheckpointDone():
                self.checkpoints.append(event.number)

    def add(self, judged: Measurement) -> None:
        self.lot.add(judged, late=self._is_late(judged))
        if judged.check == self.situation.cables_checked and judged.observed.informative:
            self.situation.cables_checked = None

    def snapshot(self) -> Snapshot:
        parts = self.head, self.progress.position, self.situation, self.lot.record, self.decided
        shown = self.checkpoints, self.proofs, self.final_evidence
        amended = self.plan if self.plan.is_amended else None
        return Snapshot(SNAPSHOT_LAYOUT, *parts, *shown, amended, self.as_planned)

    @classmethod
    def restore(cls, info: RunInfo, snapshot: str | None) -> Self:
        """A snapshot only saves time, so one that is not understood gives the empty state."""
        state = cls(info)
        try:
            saved = _SNAPSHOT.validate_json(snapshot or "")
        except ValidationError:
            return state
        if saved.layout == SNAPSHOT_LAYOUT:
            state.head, state.situation, state.decided = saved.head, saved.situation, saved.decided
            state.progress = Progress(info, saved.position)
            state.lot = Lot(info.plan, saved.lot, info.station.fixture)
            state.checkpoints, state.proofs = saved.checkpoints, saved.proofs
            state.final_evidence, state.as_planned = saved.final_evidence, saved.as_planned
            if saved.amended:
                state._adopt(saved.amended)
        return state

    def _adopt(self, plan: Plan) -> None:
        if other := self._criteria:
            rule = {"decision": other.decision, "purpose": other.purpose}
            plan = plan.with_changes(checks=plan.checks | other.checks, **rule)
        self.plan = self.progress.plan = plan
        self.lot.adopt(plan)

    def _is_late(self, taken: Measurement) -> bool:
        """Whether it was taken after the time that the plan allows for its checkpoint."""
        if taken.checkpoint is None:
            return False
        deadline = self.progress.position.deadlines.get(taken.checkpoint)
        written_after = self.head.time - taken.time if taken.author else 0.0
        return deadline is not None and self.head.elapsed - written_after > deadline
