"""The lot, as the record has it: each specimen's readings and life, and the readings still due."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field

from chamberd.model import events
from chamberd.model.fixture import Fixture
from chamberd.model.plan import Plan
from chamberd.model.records import Event, LifeRecord, Measurement
from chamberd.model.schedule import Stage
from chamberd.state.readings_due import Ledger, Owed
from chamberd.state.specimen import Failure, Reach, Specimen, Standing
from chamberd.state.track import Following, Reading, Track

_KEPT_UNDER_STRESS = 24  # Readings of one check on one specimen, over the whole test.


@dataclass(slots=True)
class LotRecord:
    """The part of the lot's state that goes into a snapshot."""

    specimens: dict[str, Specimen] = field(default_factory=dict)
    due: Ledger = field(default_factory=Ledger)
    late: Ledger = field(default_factory=Ledger)
    exposures: dict[int, float] = field(default_factory=dict)  # At each checkpoint reached.
    harmed_at: float | None = None  # The exposure at which the rig first did harm.
    stressed: bool = False  # Whether any stress has begun,
    stressed_after: int = -1  # and the last checkpoint that one has followed.


class Lot:
    def __init__(
        self, plan: Plan, record: LotRecord | None = None, fixture: Fixture | None = None
    ) -> None:
        self.plan, self.fixture = plan, fixture or Fixture()
        self.record = record or LotRecord({name: Specimen(name) for name in plan.lot.specimens})
        self.specimens = self.record.specimens
        self.recorded_lives: dict[str, LifeRecord] = {}  # The run file has a table of these.
        self.whole = self  # A group's lot looks at a part of the same record.
        self._spacing = plan.duration / _KEPT_UNDER_STRESS

    def of_group(self, name: str) -> "Lot":
        """Return one group as a lot of its own, under that group's plan. It is only for reading."""
        if not self.whole.plan.groups:
            return self
        plan = self.whole.plan.of_group(name)
        return self._among(plan.lot.specimens, plan)

    @property
    def tested(self) -> "Lot":
        """The lot less its controls and its unstressed parts."""
        plan = self.plan
        if len(plan.tested_groups) == len(plan.all_groups):
            return self
        return self._among(
            (n for n in self.specimens if plan.group_of[n] in plan.tested_groups), plan
        )

    def adopt(self, plan: Plan) -> None:
        """Go on under an amended plan. Its new specimens wait to be loaded."""
        self.plan, self._spacing = plan, plan.duration / _KEPT_UNDER_STRESS
        for name in plan.lot.specimens:
            specimen = self.specimens.setdefault(name, Specimen(name, joined_at=None))
            for check, track in specimen.tracks.items():
                track.following = self._following(specimen, check)

    def track(self, specimen: str, check: str) -> Track:
        """Return a specimen's readings of a check, which may be none."""
        one = self.specimens[specimen]
        return one.tracks.get(check) or Track(self._following(one, check))

    def add(self, judged: Measurement, *, late: bool = False) -> None:
        """Remember a reading, with the verdict that it carries."""
        specimen, reading = self.specimens[judged.specimen], reading_of(judged)
        check = self.plan.check_for(judged.specimen, judged.check)
        track = specimen.tracks[judged.check] = self.track(judged.specimen, judged.check)
        if judged.observed.informative:
            track.add(reading, self._spacing)
        repeats = check.confirm == "again" and not judged.author
        awaits_repeat = repeats and 0 < track.streak < check.in_a_row
        if judged.checkpoint is None or awaits_repeat or not judged.observed.informative:
            return
        if judged.verdict or not self.needs_a_verdict(judged.specimen, judged.check, reading):
            due = self.record.due.of(judged.checkpoint, judged.check)
            if late and check.required and judged.specimen in due:
                self.record.late.add(judged.checkpoint, judged.check, judged.specimen)
            due.discard(judged.specimen)

    def needs_a_verdict(self, specimen: str, check: str, reading: Reading) -> bool:
        """Whether a reading that gets none leaves its checkpoint open."""
        track, own = self.track(specimen, check), self.specimens[specimen].own(reading.exposure)
        relative = not (track.is_before_baseline(reading) or track.baseline_is_bound)
        limits = self.plan.check_for(specimen, check)
        if track.baseline_is_bound and reading.observed.exact is not None:
            return False
        return limits.applies(own, has_baseline=relative)

    def hear(self, event: Event, exposure: float) -> None:
        """Remember an event, if it bears on the lot."""
        match event:
            case events.StageEntered():
                stage = self.plan.stages[event.stage]
                self.record.stressed |= stage.stress is not None
                if stage.stress:
                    self.record.stressed_after = max(self.record.exposures, default=0)
                self.ask_for(stage.checkpoint, stage.readings, exposure)
            case events.ChannelsShown():
                self._hear_of_channels(event, exposure)
            case events.WiringChecked():
                for specimen in (one for one in self.specimens.values() if not one.withdrawn):
                    specimen.traced_at, specimen.reach = exposure, {}
            case events.Harmed() if self.record.harmed_at is None:
                self.record.harmed_at = exposure
            case events.Waived():
                which = event.checkpoint, event.check, event.specimen
                self.record.late.strike(*which)
                for check, name in self.record.due.strike(*which):
                    self.specimens[name].waived.add(check)
                self._waive_undecided(event)
            case Event(specimen=str(name)) if name in self.specimens:
                self._hear_of(self.specimens[name], event)

    def ask_for(self, checkpoint: int | None, checks: Iterable[str], exposure: float) -> None:
        """Make these checks due. A failed specimen owes them only if it is reinstated."""
        for check in checks:
            assert checkpoint is not None
            self.record.exposures[checkpoint] = exposure
            listed = (self.specimens[name] for name in self.plan.specimens_for(check))
            there = (one for one in listed if one.joined_at is not None and not one.pulled)
            self.record.due.add(
                checkpoint, check, *(one.name for one in there if not one.withdrawn)
            )

    def join(self, name: str, stage: Stage, exposure: float) -> None:
        """Put a specimen on test, in a stage that takes readings."""
        assert stage.checkpoint is not None
        specimen = self.specimens[name]
        specimen.joined_at, specimen.first_checkpoint = exposure, stage.checkpoint
        for check in (one for one in stage.readings if name in self.plan.specimens_for(one)):
            self.record.due.add(stage.checkpoint, check, name)

    def was_asked_for(self, check: str, exposure: float) -> bool:
        """Whether a checkpoint at this exposure has asked for the check."""
        return any(
            check in checks and self.record.exposures[number] >= exposure
            for number, checks in self.record.due.open.items()
        )

    def on_test(self, check: str) -> list[str]:
        return [name for name in self.plan.specimens_for(check) if self.specimens[name].on_test]

    def watched(self, check: str, stage: Stage) -> list[str]:
        """Return the specimens on test that a scan under this stress reads."""
        plan = self.plan
        groups = {g for g in plan.all_groups if check in plan.of_group(g).stages[stage.index].watch}
        return [name for name in self.on_test(check) if plan.group_of[name] in groups]

    def due(self, checkpoint: int, check: str) -> list[str]:
        """Return the specimens whose reading is still missing, in the plan's order."""
        return self._still_on_test(self.record.due.of(checkpoint, check))

    def missing(self) -> list[Owed]:
        """Return the required readings that were never made, nor waived."""
        return self._owed(self.record.due)

    def late(self) -> list[Owed]:
        return self._owed(self.record.late)

    def undecided(self) -> list[Owed]:
        """Return the latest readings that a bound as baseline leaves undecided, unless waived."""
        ledger, latest = Ledger(), max(self.record.exposures, default=0)
        for one in self.specimens.values():
            for check in (name for name, track in one.tracks.items() if track.undecided):
                ledger.add(latest, check, one.name)
        return self._owed(ledger)

    def parts(self, *standings: Standing) -> list[str]:
        """Return the parts with a specimen of one of these standings, or else all in the test."""
        entered = [name for name, one in self.specimens.items() if not one.excluded]
        return self.plan.parts_among(self.named(*standings) if standings else entered)

    def named(self, *standings: Standing) -> list[str]:
        return [name for name, one in self.specimens.items() if one.standing in standings]

    def life(self, specimen: str) -> LifeRecord:
        return self.recorded_lives.get(specimen) or LifeRecord(specimen, 0.0)

    def lives(self) -> list[LifeRecord]:
        return [life for name in self.specimens if (life := self.life(name)).lower is not None]

    def part_lives(self) -> list[LifeRecord]:
        """Return each part's life. It ends with that of its first net to fail."""
        nets: dict[str, list[LifeRecord]] = {}
        for life in self.lives():
            nets.setdefault(self.plan.part_of(life.specimen), []).append(life)
        firsts = (min(own, key=lambda life: life.upper or math.inf) for own in nets.values())
        return [
            LifeRecord(part, min(life.lower or 0.0 for life in own), first.upper, first.mode)
            for (part, own), first in zip(nets.items(), firsts, strict=True)
        ]

    def _among(self, names: Iterable[str], plan: Plan) -> "Lot":
        view = copy(self.whole)
        view.plan, view.specimens = plan, {name: self.whole.specimens[name] for name in names}
        return view

    def _following(self, specimen: Specimen, name: str) -> Following:
        check, named = self.plan.check_for(specimen.name, name), self.plan.baseline_stage(name)
        falls = check.max_fall is not None and check.max_rise is None
        at = max(named.checkpoint or 0, specimen.first_checkpoint) if named else None
        return Following(at, falls, bool(check.limits()))

    def _waive_undecided(self, waiver: events.Waived) -> None:
        for number, check, names in self.undecided():
            for name in (one for one in names if waiver.specimen in (None, one)):
                track = self.specimens[name].tracks[check]
                if waiver.checkpoint in (None, number) and waiver.check in (None, check):
                    track.last_good = track.latest and track.latest.exposure
                    self.specimens[name].waived.add(check)

    def _hear_of(self, specimen: Specimen, event: Event) -> None:
        match event:
            case events.Failed():
                specimen.set_failure(Failure(**event.detail))
            case events.Excluded(check=check):
                failure = Failure(check, self.plan.checks[check].mode or check, 0, 0, initial=True)
                specimen.set_failure(failure, excluded=True)
            case events.Reinstated():
                specimen.set_failure(None)
            case events.Rejudged():
                specimen.tracks[event.check].replace_verdicts(event.verdicts)
            case events.Intermittent():
                specimen.intermittents += 1
            case events.Withdrawn():
                specimen.withdrawn, specimen.is_left_out = True, not event.by_amendment
            case events.Pulled():
                specimen.pulled = True
            case events.Ruled():
                specimen.counts = event.counts
            case events.FailureAnalysed():
                specimen.analysed_mode = event.mode or specimen.analysed_mode

    def _hear_of_channels(self, event: events.ChannelsShown, exposure: float) -> None:
        for name in (*event.ohms, *event.looped):
            reach = self.specimens[name].reach.setdefault(event.path, Reach())
            reach.first = exposure if reach.first is None else reach.first
            reach.last, reach.ohms = exposure, event.ohms.get(name)
        for name in event.unshown:
            reach = self.specimens[name].reach.setdefault(event.path, Reach())
            reach.good_to = (reach.last or 0.0) if reach.good_to is None else reach.good_to

    def _owed(self, ledger: Ledger) -> list[Owed]:
        return [
            Owed(number, check, names)
            for number, checks in ledger.open.items()
            for check, specimens in checks.items()
            if self.plan.checks[check].required and (names := self._still_on_test(specimens))
        ]

    def _still_on_test(self, names: set[str]) -> list[str]:
        listed: Iterable[Specimen] = self.specimens.values() if names else ()
        return [one.name for one in listed if one.name in names and one.survives]


def reading_of(taken: Measurement) -> Reading:
    by_person = taken.author is not None
    stamps = taken.exposure, taken.value, taken.quality, taken.checkpoint
    return Reading(*stamps, by_person, taken.verdict)
