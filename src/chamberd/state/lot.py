"""The lot: judges each reading, flags failures, and keeps count of what is still owed."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace

from chamberd.model.plan import Plan
from chamberd.model.records import Event, Kind, LifeRecord, Measurement
from chamberd.model.schedule import Stage
from chamberd.model.steps import Inspect, Measure
from chamberd.model.text import show_exposure, show_reading
from chamberd.state.criteria import allowed
from chamberd.state.readings_due import Ledger, Owed
from chamberd.state.specimen import Failure, Specimen, Standing
from chamberd.state.track import Reading, Track

_KEPT_UNDER_STRESS = 24


@dataclass(slots=True)
class LotRecord:
    """All that the analyser remembers."""

    specimens: dict[str, Specimen] = field(default_factory=dict)
    due: Ledger = field(default_factory=Ledger)
    late: Ledger = field(default_factory=Ledger)
    exposures: dict[int, float] = field(default_factory=dict)  # At each checkpoint reached.
    harmed_at: float | None = None


class Analyser:
    def __init__(self, plan: Plan, record: LotRecord | None = None) -> None:
        self.plan = plan
        self.record = record or LotRecord({name: Specimen(name) for name in plan.lot.specimens})
        self.specimens = self.record.specimens
        self.recurring = _recurring_checks(plan)
        self._spacing = plan.duration / _KEPT_UNDER_STRESS

    def enter(self, stage: Stage, exposure: float) -> None:
        """From here on, the stage's readings are due."""
        if stage.checkpoint is None or not isinstance(stage.step, Measure | Inspect):
            return
        self.record.exposures[stage.checkpoint] = exposure
        for check in stage.checks:
            self.record.due.add(stage.checkpoint, check, *self.on_test(check))

    def take(self, taken: Measurement, *, late: bool = False) -> tuple[Measurement, list[Event]]:
        """The measurement with its verdict, and what it shows."""
        check, specimen = self.plan.checks[taken.check], self.specimens[taken.specimen]
        track = specimen.tracks.setdefault(taken.check, Track())
        doubted = track.first_bad if track.doubtful else None
        by_person = taken.author is not None
        reading = Reading(taken.exposure, taken.value, taken.quality, taken.checkpoint, by_person)
        verdict = track.add(check, reading, self._spacing)
        found = []
        corrects_it = by_person and doubted and doubted.checkpoint == taken.checkpoint
        if doubted and not track.streak and not corrects_it:
            found.append(self._intermittent(specimen, taken.check, doubted))
        if track.failed or specimen.failure:
            found += self._review(specimen)
        unsettled = track.doubtful and check.confirm == "again"
        if taken.checkpoint is not None and verdict and not unsettled:
            due = self.record.due.of(taken.checkpoint, taken.check)
            if late and check.required and taken.specimen in due:
                found += self._late(taken.checkpoint, taken.check, taken.specimen)
            due.discard(taken.specimen)
        return replace(taken, verdict=verdict), found

    def hear(self, event: Event, exposure: float) -> list[Event]:
        """Takes note of an event that bears on the lot."""
        detail, specimen = event.detail, self.specimens.get(event.specimen or "")
        match event.kind:
            case Kind.HARM if self.record.harmed_at is None:
                self.record.harmed_at = exposure
            case Kind.WITHDRAWN if specimen:
                specimen.withdrawn = True
            case Kind.RULING if specimen:
                specimen.counts = detail["counts"]
            case Kind.FAILURE_ANALYSIS if specimen:
                specimen.analysed_mode = detail["mode"] or specimen.analysed_mode
            case Kind.WAIVER:
                self._waive(detail["checkpoint"], detail["check"], event.specimen)
            case Kind.FINISHED:
                return list(self._unconfirmed())
        return []

    def on_test(self, check: str) -> list[str]:
        return [name for name in self.plan.specimens_for(check) if self.specimens[name].on_test]

    def due(self, checkpoint: int, check: str) -> list[str]:
        """The specimens whose reading is still missing, in the plan's order."""
        return self._still_on_test(self.record.due.of(checkpoint, check))

    def missing(self) -> list[Owed]:
        """Required readings that were never made, nor waived."""
        return self._owed(self.record.due)

    def late(self) -> list[Owed]:
        return self._owed(self.record.late)

    def named(self, *standings: Standing) -> list[str]:
        return [name for name, one in self.specimens.items() if one.standing in standings]

    def life(self, specimen: str) -> LifeRecord:
        return self.specimens[specimen].life(self.plan, self.recurring)

    def lives(self) -> list[LifeRecord]:
        return [life for name in self.specimens if (life := self.life(name)).lower is not None]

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

    def _review(self, specimen: Specimen) -> list[Event]:
        """A correction may move a failure, or take it back."""
        failure = specimen.first_failure(self.plan)
        if failure == specimen.failure:
            return []
        specimen.failure, specimen.counts = failure, None
        specimen.excluded = bool(failure and failure.initial and self.plan.purpose == "life")
        if not failure:
            message = f"{specimen.name} is back on test: its corrected entries show no failure"
            return [Event(Kind.REINSTATED, message, specimen.name)]
        harmed_at = self.record.harmed_at
        failure.suspect = harmed_at is not None and failure.upper >= harmed_at
        return [self._flag(specimen, failure)]

    def _flag(self, specimen: Specimen, failure: Failure) -> Event:
        name, check = specimen.name, self.plan.checks[failure.check]
        track = specimen.tracks[failure.check]
        assert track.first_bad is not None
        shown = show_reading(track.first_bad.observed, check.unit, allowed(check, track.baseline))
        what = f"{failure.check} {shown}, against {check.rule()}"
        if specimen.excluded:
            message = f"{name} is excluded, being bad before any stress: {what}"
            return Event(Kind.EXCLUDED, message, name, {"check": failure.check})
        lower, upper = (show_exposure(x, self.plan.basis) for x in (failure.lower, failure.upper))
        when = f"between {lower} and {upper}" if failure.upper else "before any exposure"
        doubt = ". It is suspect, since the rig may have harmed it" if failure.suspect else ""
        return Event(Kind.FAILURE, f"{name} failed {when}: {what}{doubt}", name, asdict(failure))

    def _intermittent(self, specimen: Specimen, check: str, bad: Reading) -> Event:
        specimen.intermittents += 1
        shown = show_reading(bad.observed, self.plan.checks[check].unit)
        message = f"{specimen.name} is intermittent: {check} {shown} was not confirmed"
        return Event(Kind.INTERMITTENT, message, specimen.name, {"check": check})

    def _unconfirmed(self) -> Iterator[Event]:
        for specimen in self.specimens.values():
            for check, track in specimen.tracks.items():
                if specimen.on_test and track.doubtful and track.first_bad:
                    yield self._intermittent(specimen, check, track.first_bad)

    def _late(self, checkpoint: int, check: str, specimen: str) -> list[Event]:
        is_first = not self.record.late.of(checkpoint, check)
        self.record.late.add(checkpoint, check, specimen)
        message = f"{check} at checkpoint {checkpoint} came after the greatest recovery time"
        detail = {"checkpoint": checkpoint, "check": check}
        return [Event(Kind.LATE, message, detail=detail)] if is_first else []

    def _waive(self, checkpoint: int | None, check: str | None, specimen: str | None) -> None:
        for ledger in (self.record.due, self.record.late):
            for number, name, one in ledger.strike(checkpoint, check, specimen):
                waived = self.specimens[one].waived_to
                waived[name] = max(waived.get(name, 0.0), self.record.exposures[number])


def _recurring_checks(plan: Plan) -> frozenset[str]:
    """The required checks that are measured once exposure has begun. They vouch for survivors."""
    first = next((stage.index for stage in plan.stages if stage.earns), len(plan.stages))
    return frozenset(
        check
        for stage in plan.stages[first:]
        for check in stage.checks
        if plan.checks[check].required and not isinstance(stage.step, Inspect)
    )
