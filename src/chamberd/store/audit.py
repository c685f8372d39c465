"""Checking a run file against itself: its conclusions must follow from its readings.

That can be checked in full only where today's rules drew them. Where other rules did, the record
must be consistent, and whatever today's rules would conclude is reported apart, as no fault.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from chamberd.model import events
from chamberd.model.records import Commit, Event, iso
from chamberd.model.text import show_exposure, some
from chamberd.state import rules
from chamberd.state.fold import CONCLUSIONS, RunState
from chamberd.state.rules import logged
from chamberd.state.rules.judge import Judge
from chamberd.state.summary import status
from chamberd.store import consistency
from chamberd.store.reader import RunFile

MOST_FINDINGS = 20
_EXPOSURE_TOLERANCE = 1e-6
# Keys of a detail that later versions may phrase otherwise.
_WORDING = {"reason", "reasons", "cause"}


@dataclass
class Audit:
    commits: int = 0
    readings: int = 0
    verdicts: int = 0
    events: int = 0
    decision: str | None = None
    findings: list[str] = field(default_factory=list)  # Each one makes the file unsound.
    rules: list[int] = field(default_factory=list)  # Those that have judged the run, in order.
    judged_otherwise: list[str] = field(default_factory=list)  # By today's rules, from the start.


def audit(file: RunFile) -> Audit:
    """Safe on a live run: it checks what was stored when it began."""
    result = Audit()
    result.findings += islice(_findings(file, result), MOST_FINDINGS)
    return result


def _findings(file: RunFile, result: Audit) -> Iterator[str]:
    shown = RunState.restore(file.info, file.snapshot())
    last, lives = file.latest_lives()
    judge = Judge(state := RunState(file.info))
    for stored in file.commits(until=last):
        yield from _gaps(stored, result)
        judged_by = _rules_of(stored, state)
        result.rules += [judged_by] if result.rules[-1:] != [judged_by] else []
        if judged_by == rules.RULES:
            yield from _unearned_fills(stored, state)
            yield from _disagreements(stored, judge.judge(stored).commit)
        else:
            yield from consistency.inconsistencies(stored, judge)
            state.lot.recorded_lives = dict(lives)
        if stored.id > shown.head.id:
            shown.remember(stored)
        result.commits = stored.id
        result.readings += len(stored.samples) + len(stored.measurements)
        result.verdicts += sum(m.verdict is not None for m in stored.measurements)
    result.decision = state.decided.decision
    yield from consistency.wrong_lives(state, lives)
    yield from consistency.wrong_names(file, state.plan)
    if _shown(shown) != _shown(state):
        yield "The snapshot, from which `show` starts, does not follow from the records"
    if set(result.rules) - {rules.RULES}:
        result.judged_otherwise += _second_opinion(file, state)


def _shown(state: RunState) -> object:
    return status(state), state.plan, state.lot.specimens


def _rules_of(commit: Commit, before: RunState) -> int:
    for event in commit.events:
        if isinstance(event, events.Started | events.RulesChanged) and event.rules:
            return event.rules
    return before.situation.rules


def _gaps(commit: Commit, result: Audit) -> Iterator[str]:
    if commit.id != result.commits + 1:
        yield f"Commits {result.commits + 1} to {commit.id - 1} are missing"
    for event in commit.events:
        if event.seq != result.events + 1:
            yield f"Events {result.events + 1} to {event.seq - 1} are missing"
        result.events = event.seq


def _disagreements(stored: Commit, replayed: Commit) -> Iterator[str]:
    at = f"At {iso(stored.time)}"
    if abs(stored.exposure - replayed.exposure) > _EXPOSURE_TOLERANCE:
        yield f"{at} the exposure is {stored.exposure:g}, but should be {replayed.exposure:g}"
    for kept, judged in zip(stored.measurements, replayed.measurements, strict=True):
        if kept.verdict != judged.verdict:
            what = f"{kept.check} of {kept.specimen} has the verdict {kept.verdict}"
            yield f"{at} {what}, and its value gives {judged.verdict}"
    for was, now in zip_longest(_conclusions(stored), _conclusions(replayed)):
        if _substance(was) != _substance(now):
            said, follows = (repr(e.message) if e else "nothing" for e in (was, now))
            yield f"{at} the file says {said}, and the readings give {follows}"


def _unearned_fills(stored: Commit, before: RunState) -> Iterator[str]:
    """Judge again the rows of a log that filled a gap."""
    for one in (event for event in stored.events if isinstance(event, events.Filled)):
        at, stage = f"At {iso(stored.time)}", before.progress.stage
        shown = logged.shown_of(before.plan, stage, one.interval, one.quantities, one.rows).earned
        if one.credited - shown > _EXPOSURE_TOLERANCE:
            yield f"{at} a log is credited with {one.credited:g}, and its rows show {shown:g}"
        if any(x.since < one.until and one.since < x.until for x in before.proofs.logs.fills):
            yield f"{at} a log is credited with a time that had been filled already"


def _second_opinion(file: RunFile, recorded: RunState) -> Iterator[str]:
    """Judge the whole run by today's rules, and yield each way in which the result differs."""
    judge = Judge(today := RunState(file.info))
    for commit in file.commits(until=recorded.head.id):
        judge.judge(commit)
    then, now = (show_exposure(one.exposure, recorded.plan.basis) for one in (recorded, today))
    if then != now:
        yield f"The exposure would be {now}, not {then}"
    failed = [set(one.lot.named("failed", "suspect")) for one in (recorded, today)]
    if differing := sorted(failed[0] ^ failed[1]):
        yield f"The failures would be {len(failed[1])}, not {len(failed[0])}: see {some(differing)}"
    if today.decided.decision != recorded.decided.decision:
        would = f"{today.decided.decision}, not {recorded.decided.decision}"
        yield f"The decision would be {would}: {today.decided.reason}"
    for name in recorded.plan.tested_groups if recorded.plan.groups else ():
        was, would_be = recorded.decided_for(name), today.decided_for(name)
        if was.decision != would_be.decision:
            yield f"The decision on {name} would be {would_be.decision}, not {was.decision}"


def _conclusions(commit: Commit) -> list[Event]:
    return [event for event in commit.events if isinstance(event, CONCLUSIONS)]


def _substance(event: Event | None) -> object:
    if event is None:
        return None
    return event.kind, event.specimen, {k: v for k, v in event.detail.items() if k not in _WORDING}
