"""From a specimen's readings to their verdicts, its failure and its life."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace

from chamberd.model import events, units
from chamberd.model.checks import Check
from chamberd.model.plan import Plan
from chamberd.model.records import Event, LifeRecord, Measurement, Verdict
from chamberd.model.text import show_exposure, show_reading
from chamberd.state.lot import Lot, reading_of
from chamberd.state.rules import channels, criteria
from chamberd.state.specimen import Failure, Specimen
from chamberd.state.track import Reading, Track

_OPEN_SHARE = 0.1  # Of its first value, under which a capacitor is open.


def judge_reading(
    lot: Lot,
    taken: Measurement,
    add: Callable[[Measurement], None],
    conclude: Callable[[Event], None],
) -> Measurement:
    """Return the reading with its verdict. It goes to `add`, and what it shows to `conclude`."""
    specimen, track = lot.specimens[taken.specimen], lot.track(taken.specimen, taken.check)
    was_undecided = track.undecided
    doubted = track.first_bad if track.doubtful else None
    verdicts: list[Verdict | None] = []
    if taken.author and taken.observed.informative:
        # An entry may come out of order or replace another, which can move the baseline.
        readings = track.with_entry(entry := reading_of(taken))
        verdicts = list(_verdicts(lot, taken, readings))
        verdict = verdicts[readings.index(entry)]
    else:
        verdict = criteria.judged(lot, taken.specimen, taken.check, reading_of(taken), track)
    add(judged := replace(taken, verdict=verdict))
    track = specimen.tracks[taken.check]
    if verdicts and verdicts != [reading.verdict for reading in track.kept]:
        message = f"{taken.check} of {specimen.name} was judged again, from a new first reading"
        conclude(events.Rejudged(message, specimen.name, check=taken.check, verdicts=verdicts))
    corrects_it = taken.author and doubted and doubted.checkpoint == taken.checkpoint
    if doubted and not track.streak and not corrects_it:
        conclude(_intermittent(lot.plan, specimen, taken.check, doubted))
    if track.undecided and not was_undecided:
        conclude(_undecided(lot, judged))
    if (track.streak or taken.author) and (change := _changed_failure(lot, specimen)):
        conclude(change)
    return judged


def unconfirmed(lot: Lot) -> list[Event]:
    """Return an event for each bad reading that the end of the test leaves unconfirmed."""
    return [
        _intermittent(lot.plan, specimen, check, track.first_bad)
        for specimen in lot.specimens.values()
        for check, track in specimen.tracks.items()
        if specimen.on_test and track.doubtful and track.first_bad
    ]


def life_of(lot: Lot, name: str) -> LifeRecord:
    specimen = lot.specimens[name]
    failure = specimen.failure
    unstressed = lot.plan.all_groups[lot.plan.group_of[name]].role == "unstressed"
    if specimen.excluded or unstressed or (failure and not specimen.own(failure.upper)):
        return LifeRecord(name, None)
    if not failure:
        return LifeRecord(name, specimen.own(_survived(lot, specimen)))
    if specimen.counts is False:
        return LifeRecord(name, specimen.own(failure.lower))
    mode = specimen.analysed_mode or _mode(lot.plan, specimen, failure)
    return LifeRecord(name, specimen.own(failure.lower), specimen.own(failure.upper), mode)


def _survived(lot: Lot, specimen: Specimen) -> float:
    """Return the exposure up to which every quantity measured on it has been seen good."""
    plan = lot.plan.of_specimen(specimen.name)
    seen = dict.fromkeys(specimen.waived, 0.0)  # A waiver is no reading, so it earns nothing.
    seen |= {name: track.last_good or 0.0 for name, track in specimen.tracks.items()}
    by_quantity: dict[str, float] = {}
    for name in seen.keys() & plan.recurring_checks:
        quantity = plan.checks[name].quantity
        by_quantity[quantity] = max(seen[name], by_quantity.get(quantity, 0.0))
    limits = [max(seen.values(), default=0.0), *by_quantity.values()]
    if specimen.withdrawn:  # No later proof can vouch for it.
        spans = channels.spans(lot, specimen)
        limits += [span.shown_to or 0.0 for span in spans if not span.is_whole]
    return min(limits)


def _mode(plan: Plan, specimen: Specimen, failure: Failure) -> str:
    """Return the failure's mode. A capacitor's is told from all the readings of its checkpoint."""
    if plan.checks[failure.check].path != "capacitance":
        return failure.mode
    missed = {
        plan.checks[name].quantity: (track.latest.value or 0.0, track.baseline)
        for name, track in specimen.tracks.items()
        if track.latest
        and track.latest.verdict == "fail"
        and track.latest.exposure == failure.upper
    }
    farads, at_first = missed.get("capacitance", (0.0, None))
    if "insulation_resistance" in missed:
        return "short"
    return "open" if at_first and farads < _OPEN_SHARE * at_first else failure.mode


def _verdicts(
    lot: Lot, taken: Measurement, readings: Sequence[Reading]
) -> Iterator[Verdict | None]:
    """Judge all of one specimen's readings of a check afresh."""
    track = Track(lot.track(taken.specimen, taken.check).following)
    for reading in readings:
        verdict = criteria.judged(lot, taken.specimen, taken.check, reading, track)
        track.count(reading._replace(verdict=verdict))
        yield verdict


def _changed_failure(lot: Lot, specimen: Specimen) -> Event | None:
    """Return the event that records a new failure, moves one or takes one back."""
    confirmed = [
        found
        for name in specimen.tracks
        if (found := _confirmed(name, lot.plan.check_for(specimen.name, name), specimen))
    ]
    # The earliest is the failure. On a tie, the one that is already on record stays. What is
    # entered after the stress has begun never displaces a failure by dating from before it.
    stressed = lot.record.stressed_after >= specimen.first_checkpoint
    too_late = stressed and not (specimen.failure and specimen.failure.initial)
    confirmed.sort(
        key=lambda found: (
            too_late and found[0].initial,
            found[0].upper,
            found[0] != specimen.failure,
        )
    )
    if not confirmed:
        message = f"{specimen.name} is back on test: its corrected entries show no failure"
        return events.Reinstated(message, specimen.name) if specimen.failure else None
    failure, bad = confirmed[0]
    failure = replace(failure, initial=False) if too_late else failure
    return None if failure == specimen.failure else _flag(lot, specimen, failure, bad)


def _confirmed(name: str, check: Check, specimen: Specimen) -> tuple[Failure, Reading] | None:
    """Return the first failure that a track's readings confirm, with its first bad reading."""
    track, on_record, first = specimen.tracks[name], specimen.failure, specimen.first_checkpoint

    def failure(last_good: float | None, bad: Reading) -> tuple[Failure, Reading]:
        interval = last_good or 0.0, bad.exposure
        return Failure(name, check.mode or name, *interval, initial=bad.checkpoint == first), bad

    if not any(reading.by_person for reading in track.kept):
        if track.failed_on and on_record:
            return on_record, track.failed_on
        bad = track.first_bad if track.streak >= check.in_a_row else None
        return failure(track.last_good, bad) if bad else None
    last_good: float | None = None
    streak: list[Reading] = []
    for reading in track.kept:
        if reading.verdict == "pass":
            last_good, streak = reading.exposure, []
        elif reading.verdict == "fail":
            streak.append(reading)
            # A person measures again before writing a value down, and cannot go back in time.
            settled = reading.by_person and (
                check.confirm == "again" or reading.checkpoint == first
            )
            if settled or len(streak) >= check.in_a_row:
                return failure(last_good, streak[0])
    return None


def _flag(lot: Lot, specimen: Specimen, failure: Failure, bad: Reading) -> Event:
    name, plan = specimen.name, lot.plan.of_specimen(specimen.name)
    check = plan.checks[failure.check]
    limits = criteria.allowed(check, specimen.tracks[failure.check].baseline)
    what = (
        f"{failure.check} {show_reading(bad.observed, check.unit, limits)}, against {check.rule()}"
    )
    if failure.initial and plan.purpose == "life":
        message = f"{name} is excluded, being bad before any stress: {what}"
        return events.Excluded(message, name, check=failure.check)
    harmed_at = lot.record.harmed_at
    failure.suspect = harmed_at is not None and failure.upper >= harmed_at
    lower, upper = (show_exposure(x, plan.basis) for x in (failure.lower, failure.upper))
    when = f"between {lower} and {upper}" if failure.upper else "before any exposure"
    when += f" of the run, which it joined at {specimen.joined_at:g}" if specimen.joined_at else ""
    doubt = ". It is suspect, since the rig may have harmed it" if failure.suspect else ""
    if bad.checkpoint == specimen.first_checkpoint and not failure.initial:
        doubt += ". It was entered after the stress began, so it counts as a failure"
    return events.Failed(f"{name} failed {when}: {what}{doubt}", name, **asdict(failure))


def _undecided(lot: Lot, taken: Measurement) -> Event:
    check, track = lot.plan.checks[taken.check], lot.track(taken.specimen, taken.check)
    message = (
        f"{taken.check} of {taken.specimen} is {show_reading(taken.observed, check.unit)}, and its "
        f"baseline was over {units.show(track.baseline or 0.0, check.unit)}, so its fall is unknown"
    )
    return events.Undecided(message, taken.specimen, check=taken.check)


def _intermittent(plan: Plan, specimen: Specimen, check: str, bad: Reading) -> Event:
    shown = show_reading(bad.observed, plan.checks[check].unit)
    message = f"{specimen.name} is intermittent: {check} {shown} was not confirmed"
    return events.Intermittent(message, specimen.name, check=check)
