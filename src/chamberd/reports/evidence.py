"""Everything that a report draws on, read from one run file."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from chamberd.model.checks import Check
from chamberd.model.events import (
    Amended,
    AtConditions,
    Failed,
    Finished,
    StageEntered,
    Stopping,
    WindingDown,
)
from chamberd.model.group import Group
from chamberd.model.plan import Plan
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Measurement
from chamberd.model.schedule import Stage
from chamberd.model.text import Json, show_exposure
from chamberd.state.life import no_estimate
from chamberd.state.lot import Lot
from chamberd.state.summary import summary
from chamberd.store.curves import Point, curves
from chamberd.store.reader import E, Logged, RunFile
from chamberd.store.replay import load_state

_ENDS_A_STEP = (StageEntered, Stopping, WindingDown, Finished)
_QUALITIES = list(Quality)
_VERDICTS = {1: "pass", 0: "fail", None: None}
_MOST_POINTS = 120_000  # Of one check's curves together, roughly.


class Spread(NamedTuple):
    readings: int
    least: float
    mean: float
    most: float


class Span(NamedTuple):
    """Readings of one check on one specimen that share their verdict and their quality."""

    verdict: str | None
    readings: int
    least: Observed
    most: Observed


@dataclass(frozen=True)
class Grouped:
    """One group's part of the evidence. A plan that names no groups has one."""

    name: str
    group: Group
    plan: Plan
    lot: Lot
    summary: Json  # Its entry in the summary's `groups`.
    label: str  # Its name, or nothing if it is the only one.

    @property
    def unit(self) -> str:
        """What its decision counts."""
        return "part" if self.plan.lot.parts else "specimen"

    @cached_property
    def life(self) -> Json:
        """Its life fit. One failure can give a maximum, but no slope that is worth printing."""
        life: Json = self.summary["life"]
        if life["status"] == "fitted" and life["failures"] < 2:
            return no_estimate("one failure is too few to fit a distribution to")
        return life


class Evidence:
    """The file must be at rest, or its parts would be seen at different times."""

    def __init__(self, file: RunFile) -> None:
        self.file, self.info, self.state = file, file.info, load_state(file)
        self.plan, self.lot = self.state.plan, self.state.lot
        self.summary = summary(self.state)
        self.log = file.events()
        self.finished = self.state.situation.finished
        self.groups = [self._grouped(one) for one in self.summary["groups"]]
        self.tested = [one for one in self.groups if one.group.role == "test"]
        self._curves: dict[str, dict[str, list[Point]]] = {}

    def events(self, *classes: type[E]) -> list[Logged[E]]:
        """Return the events of these classes, in order."""
        log = self.log
        return [Logged(time, at, event) for time, at, event in log if isinstance(event, classes)]

    def at(self, exposure: float) -> str:
        return show_exposure(exposure, self.plan.basis)

    def group_label(self, specimen: str) -> str:
        return self.plan.group_of[specimen] if self.groups[1:] else ""

    @cached_property
    def stages(self) -> list[tuple[Stage, Logged[StageEntered]]]:
        """The stages that were entered, each with its event."""
        return [(self.plan.stages[e.event.stage], e) for e in self.events(StageEntered)]

    @cached_property
    def plans(self) -> list[tuple[Logged[Amended] | None, Plan]]:
        """The original plan, and then each amendment with the plan that it made."""
        amended = ((one, Plan.model_validate(one.event.plan)) for one in self.events(Amended))
        return [(None, self.info.plan), *amended]

    def failed_by(self, specimen: str) -> Check:
        """Return the check that a specimen failed, with the limits that it had at the time."""
        failure = self.lot.specimens[specimen].failure
        assert failure
        told = (e.seq for _, _, e in self.events(Failed) if e.specimen == specimen)
        seq = max(told, default=len(self.log)) if self.plans[1:] else 0
        plan = [plan for since, plan in self.plans if not since or since.event.seq < seq][-1]
        return plan.check_for(specimen, failure.check)

    def stage_commits(self) -> Iterator[tuple[Stage, int, int]]:
        """Yield each stage that was entered, with its first and last commit."""
        starts = [self._commit_of[entered.event.seq] for _, entered in self.stages]
        ends = [*starts[1:], self.state.head.id]
        for (stage, _), first, last in zip(self.stages, starts, ends, strict=False):
            yield stage, first, last

    @cached_property
    def is_stepped(self) -> bool:
        """Whether exposure is earned at more than one level of stress."""
        earning = (stage for stage in self.plan.stages if stage.earns)
        return len({repr([one.bands for one in stage.segments]) for stage in earning}) > 1

    @cached_property
    def readings(self) -> list[Measurement]:
        """All that were made at checkpoints, with repeats and corrected entries."""
        return self.file.measurements(checkpoints_only=True)

    @cached_property
    def standing(self) -> dict[str, dict[int, dict[str, Measurement]]]:
        """Check → checkpoint → specimen → its last reading that can be trusted, if it has one."""
        found: dict[str, dict[int, dict[str, Measurement]]] = {c: {} for c in self.plan.checks}
        for one in self.readings:
            held = found[one.check].setdefault(one.checkpoint or 0, {})
            if one.observed.informative or one.specimen not in held:
                held[one.specimen] = one
        return {check: dict(sorted(held.items())) for check, held in found.items() if held}

    @cached_property
    def scans(self) -> dict[str, dict[str, list[Span]]]:
        """Check → specimen → all its readings under stress, with none thinned out."""
        rows = self.file.rows(
            "SELECT check_id, specimen_id, passed, quality_id, count(*), min(value), max(value) "
            "FROM readings WHERE checkpoint IS NULL GROUP BY 1, 2, 3, 4"
        )
        checks, specimens = list(self.plan.checks), self.plan.lot.specimens
        found: dict[str, dict[str, list[Span]]] = {}
        for check, specimen, passed, quality, count, *ends in rows:
            least, most = (Observed(end, _QUALITIES[quality]) for end in ends)
            spans = found.setdefault(checks[check], {}).setdefault(specimens[specimen], [])
            spans.append(Span(_VERDICTS[passed], count, least, most))
        return found

    def spans(self, check: str, specimen: str) -> list[Span]:
        """Return all that one check has read on one specimen, at checkpoints and under stress."""
        held = (at[specimen] for at in self.standing.get(check, {}).values() if specimen in at)
        spans = [Span(one.verdict, 1, one.observed, one.observed) for one in held]
        spans += self.scans.get(check, {}).get(specimen, [])
        return [one for one in spans if one.least.informative and one.least.value is not None]

    def curves(self, check: str) -> dict[str, list[Point]]:
        """Return each specimen's readings, thinned so that every extreme and failure stays."""
        if check not in self._curves:
            spans = min(max(_MOST_POINTS // (2 * len(self.lot.specimens)), 40), 500)
            self._curves[check] = curves(self.file, check, spans=spans)
        return self._curves[check]

    @cached_property
    def achieved(self) -> dict[str, dict[tuple[str, str], Spread]]:
        """Step → (instrument, quantity) → its good readings, from the end of each ramp on."""
        found: dict[str, dict[tuple[str, str], Spread]] = defaultdict(dict)
        for step, first, last in self._spans_at_conditions():
            for instrument, quantity, *figures in self.file.rows(
                "SELECT instrument, quantity, count(*), min(value), avg(value), max(value) "
                "FROM samples JOIN channels ON id = channel_id "
                "WHERE samples.commit_id BETWEEN ? AND ? AND quality_id = 0 GROUP BY channel_id",
                first,
                last,
            ):
                key = instrument, quantity
                found[step][key] = _pooled(found[step].get(key), Spread(*figures))
        return dict(found)

    @cached_property
    def _commit_of(self) -> dict[int, int]:
        return dict(map(tuple, self.file.rows("SELECT seq, commit_id FROM event_log")))

    def _grouped(self, entry: Json) -> Grouped:
        name, groups = entry["name"], self.plan.all_groups
        views = self.plan.of_group(name), self.lot.of_group(name)
        return Grouped(name, groups[name], *views, entry, name * (len(groups) > 1))

    def _spans_at_conditions(self) -> Iterator[tuple[str, int, int]]:
        """A step's name, and the first and last commit, with any holds between."""
        step, since = "", None
        for _, _, event in self.events(AtConditions, *_ENDS_A_STEP):
            if isinstance(event, AtConditions):
                since = since or self._commit_of[event.seq]
            elif since is not None:
                yield step, since, self._commit_of[event.seq] - 1
                since = None
            if isinstance(event, StageEntered):
                step = self.plan.stages[event.stage].name
        if since is not None:
            yield step, since, self.state.head.id


def _pooled(before: Spread | None, more: Spread) -> Spread:
    if before is None:
        return more
    readings = before.readings + more.readings
    mean = (before.mean * before.readings + more.mean * more.readings) / readings
    return Spread(readings, min(before.least, more.least), mean, max(before.most, more.most))
