"""A run's state and its next commits. It does no I/O, so a live run and `record` share it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from chamberd.model.quantities import Quality
from chamberd.model.records import Commit, Event, LifeRecord, Measurement, Sample
from chamberd.state import analysis_events
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_judge

_RECORDS_PER_SNAPSHOT = 20_000  # So many at most are replayed when a run is opened.

Valued = TypeVar("Valued", Sample, Measurement)


@dataclass
class Records:
    events: Sequence[Event] = ()
    samples: Sequence[Sample] = ()
    measurements: Sequence[Measurement] = ()


@dataclass
class Batch:
    """What goes to the file in one transaction."""

    commits: list[Commit] = field(default_factory=list)
    lives: dict[str, LifeRecord] = field(default_factory=dict)
    snapshot: str | None = None


class Journal:
    def __init__(self, file: RunFile) -> None:
        self.judge = load_judge(file)
        self.state = self.judge.state
        self.unwritten = Batch()
        self._seq: int = file.rows("SELECT coalesce(max(seq), 0) FROM event_log")[0][0]
        self._since_snapshot = 0

    def add(self, records: Records, time: float, elapsed: float) -> list[Event]:
        """Judge the records as one commit. Return its events, and all that follow from them."""
        # Rounded here as the file rounds them, so that a replay sees the very same numbers.
        measurements = (replace(m, time=_in_ms(m.time)) for m in records.measurements)
        commit, lives = self.judge.judge(
            Commit(
                self.state.head.id + 1,
                _in_ms(time),
                round(elapsed, 3),
                self.state.exposure,
                tuple(map(_finite, records.samples)),
                tuple(map(_finite, measurements)),
                tuple(records.events),
            )
        )
        events = [replace(e, seq=seq) for seq, e in enumerate(commit.events, self._seq + 1)]
        self._seq += len(events)
        self.unwritten.commits.append(replace(commit, events=tuple(events)) if events else commit)
        self.unwritten.lives |= {life.specimen: life for life in lives}
        self._since_snapshot += 1 + len(commit.samples) + len(commit.measurements)
        if news := analysis_events.after(events, self.state):
            events += self.add(Records(news), time, elapsed)
        return events

    def take(self, *, last: bool = False) -> Batch:
        batch, self.unwritten = self.unwritten, Batch()
        if last or self._since_snapshot >= _RECORDS_PER_SNAPSHOT:
            batch.snapshot, self._since_snapshot = self.judge.snapshot(), 0
        return batch


def _in_ms(time: float) -> float:
    return round(time * 1000) / 1000


def _finite(reading: Valued) -> Valued:
    if reading.value is None or math.isfinite(reading.value):
        return reading
    return replace(reading, value=None, quality=Quality.ERROR)
