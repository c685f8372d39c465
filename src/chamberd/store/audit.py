"""Checking a run file against itself: every stored conclusion must follow from its readings."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from chamberd.model.records import Commit, Event, iso
from chamberd.state.fold import DERIVED, RunState
from chamberd.state.summary import status
from chamberd.store.reader import RunFile
from chamberd.store.replay import catch_up

MOST_FINDINGS = 20
_EXPOSURE_TOLERANCE = 1e-6
_WORDING = {"reason", "cause"}  # Keys of a detail that later versions may phrase otherwise.


@dataclass
class Audit:
    commits: int = 0
    readings: int = 0
    verdicts: int = 0
    events: int = 0
    decision: str | None = None
    findings: list[str] = field(default_factory=list)


def audit(file: RunFile) -> Audit:
    """Safe on a live run: it checks what was stored when it began."""
    result = Audit()
    result.findings += islice(_findings(file, result), MOST_FINDINGS)
    return result


def _findings(file: RunFile, result: Audit) -> Iterator[str]:
    if damage := [row[0] for row in file.rows("PRAGMA integrity_check") if row[0] != "ok"]:
        yield from (f"The file is damaged: {line}" for line in damage)
        return
    with file.connect() as connection:
        select = connection.exec_driver_sql
        last = select("SELECT coalesce(max(id), 0) FROM commits").scalar_one()
        lives = {row.specimen: tuple(row[1:]) for row in select("SELECT * FROM life_data")}
        quick = RunState.restore(file.info, select("SELECT max(state) FROM snapshot").scalar())
    state = RunState(file.info)
    for stored in file.commits(until=last):
        yield from _gaps(stored, result)
        yield from _disagreements(stored, state.apply(stored).commit)
        result.commits = stored.id
        result.readings += len(stored.samples) + len(stored.measurements)
        result.verdicts += sum(m.verdict is not None for m in stored.measurements)
    result.decision = state.decided.decision
    for specimen in state.lot.specimens.values():
        life, kept = state.lot.life(specimen.name), lives.get(specimen.name)
        unread = kept is None and not life.lower and life.upper is None
        if not unread and kept != (life.lower, life.upper, life.mode):
            yield f"life_data has {kept} for {specimen.name}, and its readings give {life}"
    for _ in catch_up(quick, file, until=last):
        pass
    if status(quick) != status(state) or quick.lot.lives() != state.lot.lives():
        yield "The snapshot, from which `show` starts, does not follow from the records"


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
    for was, now in zip_longest(_derived(stored), _derived(replayed)):
        if _substance(was) != _substance(now):
            said, follows = (repr(e.message) if e else "nothing" for e in (was, now))
            yield f"{at} the file says {said}, and the readings give {follows}"


def _derived(commit: Commit) -> list[Event]:
    return [event for event in commit.events if event.kind in DERIVED]


def _substance(event: Event | None) -> object:
    if event is None:
        return None
    return event.kind, event.specimen, {k: v for k, v in event.detail.items() if k not in _WORDING}
