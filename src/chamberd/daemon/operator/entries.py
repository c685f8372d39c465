"""A person's inspections and readings, checked and turned into measurements."""

from dataclasses import dataclass, field

from chamberd.daemon.core.journal import Records
from chamberd.daemon.operator import slips
from chamberd.daemon.operator.actions import Enter, Entry
from chamberd.model.checks import Check
from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import Corrected, Entered
from chamberd.model.quantities import QUANTITIES, Observed
from chamberd.model.records import Event, Measurement, iso
from chamberd.model.text import counted, show_reading, suggest
from chamberd.state.fold import RunState
from chamberd.state.rules import criteria
from chamberd.state.specimen import Specimen
from chamberd.state.track import Reading, Track
from chamberd.tables import parse_observed

_MOST_PROBLEMS = 20
_CLOCKS_MAY_DIFFER = 300.0  # Seconds.


def specimen(state: RunState, name: str) -> Specimen:
    if name not in state.lot.specimens:
        raise BadInput(
            Problem(f"there is no specimen {name!r}", suggest(name, state.lot.specimens))
        )
    return state.lot.specimens[name]


def require_check(state: RunState, name: str) -> None:
    if name not in state.plan.checks:
        remedy = suggest(name, state.plan.checks)
        raise BadInput(Problem(f"the plan has no check {name!r}", remedy))


def records_for(action: Enter, state: RunState, now: float) -> Records:
    """All of the entries, or none. Each problem's place is "entry N", counted from 1."""
    time = action.at.timestamp() if action.at else now
    if not state.info.started <= time <= now + _CLOCKS_MAY_DIFFER:
        span = f"{iso(state.info.started)} and {iso(now)}"
        raise BadInput(Problem(f"{iso(time)} is outside the run", f"Give a time between {span}"))
    sheet, problems = _Sheet(state, action, min(time, now)), []
    for number, entry in enumerate(action.entries, 1):
        try:
            sheet.add(entry)
        except BadInput as error:
            problems += [
                Problem(p.cause, p.remedy, place=f"entry {number}") for p in error.problems
            ]
            if len(problems) >= _MOST_PROBLEMS:
                break
    if problems:
        raise BadInput(*problems)
    return sheet.records()


@dataclass
class _Sheet:
    state: RunState
    action: Enter
    time: float
    given: dict[tuple[str, str, int], Observed] = field(default_factory=dict)
    measurements: list[Measurement] = field(default_factory=list)
    corrections: list[Event] = field(default_factory=list)
    reached: dict[str, list[int]] = field(default_factory=dict)
    failing: dict[str, list[float | None]] = field(default_factory=dict)  # Check → changes.

    def add(self, entry: Entry) -> None:
        checks = self.state.plan.checks
        require_check(self.state, entry.check)
        number, observed = self._checkpoint(entry), _observed(entry.value, checks[entry.check])
        self._require_a_fitting_time(number)
        if entry.specimen is not None:
            self._add(specimen(self.state, entry.specimen), entry, number, observed)
            return
        for name in self.state.lot.due(number, entry.check):
            if (name, entry.check, number) not in self.given:
                self._add(self.state.lot.specimens[name], entry, number, observed)

    def records(self) -> Records:
        if not self.measurements:
            return Records()
        for check, failing in self.failing.items():
            if len(failing) == sum(one.check == check for one in self.measurements):
                self._query(slips.of_all(failing))
        what = ", ".join(dict.fromkeys(m.check for m in self.measurements))
        message = f"{counted(len(self.measurements), 'reading')} of {what}, by {self.action.author}"
        message += f". {self.action.reason}" if self.action.reason and not self.corrections else ""
        entered = Entered(message, author=self.action.author, count=len(self.measurements))
        events = [entered, *self.corrections]
        return Records(events, measurements=self.measurements)

    def _require_a_fitting_time(self, number: int) -> None:
        head, began = self.state.head, self.state.progress.position.reading_began[number]
        earliest = head.time - (head.elapsed - began)
        if self.time < earliest - _CLOCKS_MAY_DIFFER:
            cause = f"{iso(self.time)} is before checkpoint {number}, whose readings began at"
            raise BadInput(Problem(f"{cause} {iso(earliest)}", "Check the time and the checkpoint"))

    def _query(self, doubt: str | None) -> None:
        if doubt and not self.action.reason:
            raise BadInput(
                Problem(doubt, "Check the value and its unit. If it is right, give a reason")
            )

    def _add(self, one: Specimen, entry: Entry, number: int, observed: Observed) -> None:
        state, name = self.state, entry.check
        check, track = state.plan.check_for(one.name, name), state.lot.track(one.name, name)
        what = f"{name} of {one.name} at checkpoint {number}"
        if (one.name, name, number) in self.given:
            raise BadInput(Problem(f"{what} is given twice", "Keep one of the two"))
        self.given[one.name, name, number] = observed
        before = track.entry_at(number)
        if before and before.by_person and before.observed == observed:
            return  # The same sheet may be handed in twice.
        self._require_open(one, name, number, what)
        entered = Reading(
            state.lot.record.exposures[number], observed.value, observed.quality, number, True
        )
        earlier = track if number > one.first_checkpoint else Track(track.following)
        verdict = criteria.judged(state.lot, one.name, name, entered, earlier)
        if verdict is None and state.lot.needs_a_verdict(one.name, name, entered):
            shown = show_reading(observed, check.unit)
            raise BadInput(Problem(f"{shown} leaves {check.rule()} undecided", "Give the value"))
        if before and before.by_person:
            self._correct(one.name, name, number, before.observed, observed)
        self._query(slips.of_one(entry.value, observed, check, track, fails=verdict == "fail"))
        if verdict == "fail":
            self.failing.setdefault(name, []).append(slips.change(observed, track))
        stamps = self.time, state.lot.record.exposures[number]
        reading = observed.value, observed.quality
        self.measurements.append(
            Measurement(one.name, name, *reading, *stamps, number, author=self.action.author)
        )

    def _require_open(self, one: Specimen, name: str, number: int, what: str) -> None:
        track = one.tracks.get(name)
        before = track.entry_at(number) if track else None
        is_due = one.name in self.state.lot.record.due.of(number, name)
        if before and not before.by_person and not is_due:
            raise BadInput(
                Problem(f"{what} was read by the bench, and stands", "Add a note instead")
            )
        if one.withdrawn and not (is_due or before):
            raise BadInput(Problem(f"{one.name} was withdrawn before checkpoint {number}"))
        if not (is_due or before) and (
            one.pulled or one.joined_at is None or number < one.first_checkpoint
        ):
            raise BadInput(Problem(f"{one.name} was not on test at checkpoint {number}"))
        if one.name not in self.state.plan.specimens_for(name):
            raise BadInput(Problem(f"{one.name} is not in the sample for {name}"))

    def _correct(self, who: str, name: str, number: int, was: Observed, now: Observed) -> None:
        action, unit = self.action, self.state.plan.checks[name].unit
        what, old = f"{name} of {who} at checkpoint {number}", show_reading(was, unit)
        if not action.reason:
            raise BadInput(Problem(f"{what} is on record as {old}", "Give a reason to correct it"))
        change = f"from {old} to {show_reading(now, unit)} by {action.author}: {action.reason}"
        self.corrections.append(
            Corrected(
                f"{what} corrected {change}",
                who,
                author=action.author,
                reason=action.reason,
                was=was.value,
                check=name,
                checkpoint=number,
            )
        )

    def _checkpoint(self, entry: Entry) -> int:
        check, ledger = entry.check, self.state.lot.record.due
        if check not in self.reached:
            self.reached[check] = checkpoints_of(self.state, check)
        reached = self.reached[check]
        listed = ", ".join(map(str, reached))
        if entry.checkpoint is not None:
            if entry.checkpoint not in reached:
                cause = f"{check} has not been asked for at checkpoint {entry.checkpoint}"
                raise BadInput(Problem(cause, f"So far it has at: {listed}"))
            return entry.checkpoint
        owing = [
            n
            for n in reached
            if any(self.state.lot.specimens[s].on_test for s in ledger.of(n, check))
        ]
        if len(owing) > 1:
            cause = f"{check} is open at checkpoints {', '.join(map(str, owing))}"
            raise BadInput(Problem(cause, "Say which checkpoint is meant"))
        if not owing and len(reached) > 1 and self.action.reason:
            raise BadInput(
                Problem(f"{check} is on record at checkpoints {listed}", "Say which to correct")
            )
        return (owing or reached)[-1]


def checkpoints_of(state: RunState, check: str) -> list[int]:
    """The checkpoints that have asked for the check so far."""
    stages = [stage for stage in state.plan.stages if check in stage.checks]
    if stages and all(check in stage.watch for stage in stages):
        raise BadInput(Problem(f"{check} is scanned under stress, so only the bench reads it"))
    passed = (s.checkpoint for s in stages if s.index <= state.progress.position.stage)
    if reached := [
        n for n in dict.fromkeys(passed) if n is not None and n in state.lot.record.exposures
    ]:
        return reached
    raise BadInput(Problem(f"{check} is not due yet", "`chamberd status` shows what is"))


def _observed(value: float | str, check: Check) -> Observed:
    defects = QUANTITIES[check.quantity].defects
    try:
        observed = (
            # Nothing tells whether a typed "99,500" has decimals or thousands, so it is refused.
            parse_observed(value, check.unit, mark="" if "," in value else ".", defects=defects)
            if isinstance(value, str)
            else Observed(value)
        )
    except ValueError as error:
        raise BadInput(str(error)) from None
    if observed is None or observed.value is None:
        raise BadInput(Problem("there is no value", "Leave the entry out, or waive it"))
    if observed.value < 0 and check.quantity != "voltage":
        raise BadInput(f"{check.quantity} cannot be negative")
    return observed
