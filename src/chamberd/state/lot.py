"""The lot, as the record has it: each specimen's readings and life, and the readings still due."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from chamberd.model import events
from chamberd.model.fixture import Fixture
from chamberd.model.plan import Plan
from chamberd.model.records import Event, LifeRecord, Measurement
from chamberd.state.readings_due import Ledger, Owed
from chamberd.state.specimen import Failure, Reach, Specimen, Standing
from chamberd.state.track import Reading, Track

_KEPT_UNDER_STRESS = 24  # Readings of one check on one specimen, over the whole test.


@dataclass(slots=True)
class LotRecord:
    """The part of the lot's state that goes into a snapshot."""

    specimens: dict[str, Specimen] = field(default_factory=dict)
    due: Ledger = field(default_factory=Ledger)
    late: Ledger = field(default_factory=Ledger)
    exposures: dict[int, float] = field(default_factory=dict)  # At each checkpoint reached.
    harmed_at: float | None = None  # The exposure at which the rig first did harm.
    stressed: bool = False  # Whether any stress has begun.


class Lot:
    def __init__(
        self, plan: Plan, record: LotRecord | None = None, fixture: Fixture | None = None
    ) -> None:
        self.plan, self.fixture = plan, fixture or Fixture()
        self.record = record or LotRecord({name: Specimen(name) for name in plan.lot.specimens})
        self.specimens = self.record.specimens
        self.recorded_lives: dict[str, LifeRecord] = {}  # The run file has a table of these.
        self._spacing = plan.duration / _KEPT_UNDER_STRESS

    def add(self, judged: Measurement, *, late: bool = False) -> None:
        """Remember a reading, with the verdict that it carries."""
        check, specimen = self.plan.checks[judged.check], self.specimens[judged.specimen]
        track = specimen.tracks.setdefault(judged.check, Track())
        if judged.observed.informative:
            track.add(reading_of(judged), self._spacing)
        repeats = check.confirm == "again" and not judged.author
        awaits_repeat = repeats and 0 < track.streak < check.in_a_row
        if judged.checkpoint is not None and judged.verdict and not awaits_repeat:
            due = self.record.due.of(judged.checkpoint, judged.check)
            if late and check.required and judged.specimen in due:
                self.record.late.add(judged.checkpoint, judged.check, judged.specimen)
            due.discard(judged.specimen)

    def hear(self, event: Event, exposure: float) -> None:
        """Remember an event, if it bears on the lot."""
        match event:
            case events.StageEntered():
                stage = self.plan.stages[event.stage]
                self.record.stressed |= stage.stress is not None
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
            case Event(specimen=str(name)) if name in self.specimens:
                self._hear_of(self.specimens[name], event)

    def ask_for(self, checkpoint: int | None, checks: Iterable[str], exposure: float) -> None:
        """Make these checks due. A failed specimen owes them only if it is reinstated."""
        for check in checks:
            assert checkpoint is not None
            self.record.exposures[checkpoint] = exposure
            listed = self.plan.specimens_for(check)
            in_the_lot = (name for name in listed if not self.specimens[name].withdrawn)
            self.record.due.add(checkpoint, check, *in_the_lot)

    def was_asked_for(self, check: str, exposure: float) -> bool:
        """Whether a checkpoint at this exposure has asked for the check."""
        return any(
            check in checks and self.record.exposures[number] >= exposure
            for number, checks in self.record.due.open.items()
        )

    def on_test(self, check: str) -> list[str]:
        return [name for name in self.plan.specimens_for(check) if self.specimens[name].on_test]

    def due(self, checkpoint: int, check: str) -> list[str]:
        """Return the specimens whose reading is still missing, in the plan's order."""
        return self._still_on_test(self.record.due.of(checkpoint, check))

    def missing(self) -> list[Owed]:
        """Return the required readings that were never made, nor waived."""
        return self._owed(self.record.due)

    def late(self) -> list[Owed]:
        return self._owed(self.record.late)

    def named(self, *standings: Standing) -> list[str]:
        return [name for name, one in self.specimens.items() if one.standing in standings]

    def life(self, specimen: str) -> LifeRecord:
        return self.recorded_lives.get(specimen) or LifeRecord(specimen, 0.0)

    def lives(self) -> list[LifeRecord]:
        return [life for name in self.specimens if (life := self.life(name)).lower is not None]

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
                specimen.withdrawn = True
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
        return [one.name for one in listed if one.name in names and one.on_test]


def reading_of(taken: Measurement) -> Reading:
    by_person = taken.author is not None
    stamps = taken.exposure, taken.value, taken.quality, taken.checkpoint
    return Reading(*stamps, by_person, taken.verdict)
