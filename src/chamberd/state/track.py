"""One specimen under one check: its readings, and whether they confirm a failure."""

from dataclasses import dataclass, field
from typing import NamedTuple

from chamberd.model.checks import Check
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Verdict
from chamberd.state import criteria


class Reading(NamedTuple):
    """A tuple, so that a snapshot does not spell out its field names for each of thousands."""

    exposure: float
    value: float | None
    quality: Quality
    checkpoint: int | None
    by_person: bool
    verdict: Verdict | None = None

    @property
    def observed(self) -> Observed:
        return Observed(self.value, self.quality)


@dataclass(slots=True)
class Track:
    # All from checkpoints, and a thinned few of the many from under stress.
    kept: list[Reading] = field(default_factory=list)
    latest: Reading | None = None
    baseline: float | None = None
    last_good: float | None = None
    first_bad: Reading | None = None  # The start of the present run of bad readings.
    streak: int = 0
    failed: bool = False

    @property
    def doubtful(self) -> bool:
        """Bad, but not confirmed yet."""
        return self.streak > 0 and not self.failed

    def entry_at(self, checkpoint: int) -> Reading | None:
        """The reading that stands for this checkpoint."""
        return next((r for r in reversed(self.kept) if r.checkpoint == checkpoint), None)

    def add(self, check: Check, reading: Reading, spacing: float) -> Verdict | None:
        """Under stress, one is kept for every `spacing`."""
        if not reading.observed.informative:
            return None
        if reading.by_person:
            return self._insert(check, reading)
        reading = self._judged(check, reading)
        due = not self.kept or reading.exposure - self.kept[-1].exposure >= spacing
        if due or reading.checkpoint is not None:
            self.kept.append(reading)
        return reading.verdict

    def _insert(self, check: Check, entry: Reading) -> Verdict | None:
        """A person's entry may come out of order or replace another, so all are judged afresh."""
        others = [r for r in self.kept if r.checkpoint != entry.checkpoint]
        in_order = sorted([*others, entry], key=lambda r: (r.exposure, r.checkpoint or 0))
        self.baseline = self.last_good = self.first_bad = None
        self.streak, self.failed = 0, False
        self.kept = [self._judged(check, reading) for reading in in_order]
        return self.kept[in_order.index(entry)].verdict

    def _judged(self, check: Check, reading: Reading) -> Reading:
        if self.baseline is None and not self.failed:
            self.baseline = _baseline(check, reading.observed)
        verdict = criteria.verdict(check, reading.observed, self.baseline)
        self.latest = reading = reading._replace(verdict=verdict)
        if self.failed:
            return reading
        if reading.verdict == "pass":
            self.last_good, self.first_bad, self.streak = reading.exposure, None, 0
        elif reading.verdict == "fail":
            self.first_bad = self.first_bad or reading
            self.streak += 1
            # A person measures again before writing a value down, and cannot go back in time.
            settled = reading.by_person and (check.confirm == "again" or reading.checkpoint == 0)
            self.failed = settled or self.streak >= check.in_a_row
        return reading


def _baseline(check: Check, observed: Observed) -> float | None:
    """A first reading that breaks an absolute limit may be a glitch, so nothing rests on it."""
    return None if criteria.verdict(check, observed, None) == "fail" else observed.exact
