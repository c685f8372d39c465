"""One specimen's readings of one check, with their recorded verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Verdict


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


class Following(NamedTuple):
    """How a check's readings are followed."""

    baseline_at: int | None = None  # The checkpoint that is its baseline, if the plan names one.
    takes_a_bound: bool = False  # Whether "at least so much" will do as a baseline.
    has_limits: bool = True  # With none, a specimen counts as good for as long as it is read.


@dataclass(slots=True)
class Track:
    following: Following = field(default_factory=Following)
    # Every reading from a checkpoint, and a thinned few of the many from under stress.
    kept: list[Reading] = field(default_factory=list)
    latest: Reading | None = None
    baseline: float | None = None  # The first value that was not bad, or the named readout's.
    baseline_is_bound: bool = False
    last_good: float | None = None  # The exposure at the latest pass.
    streak: int = 0  # The bad readings since then.
    streak_start: Reading | None = None  # The first of the latest run of bad readings.
    failed_on: Reading | None = None  # The first bad reading of the failure that is on record.

    @property
    def first_bad(self) -> Reading | None:
        return self.failed_on or (self.streak_start if self.streak else None)

    @property
    def doubtful(self) -> bool:
        """Whether its latest reading is bad, with no failure on record yet."""
        return self.streak > 0 and not self.failed_on

    @property
    def undecided(self) -> bool:
        """Whether its latest reading is in range, below a baseline that was out of range."""
        latest = self.latest
        unjudged = latest is not None and not latest.verdict and latest.exposure != self.last_good
        return unjudged and self.baseline_is_bound

    def is_before_baseline(self, reading: Reading) -> bool:
        named = self.following.baseline_at
        return named is not None and self.baseline is None and (reading.checkpoint or 0) < named

    def is_baseline(self, reading: Reading) -> bool:
        """Whether this reading becomes the baseline, unless it is bad."""
        named = self.following.baseline_at
        is_due = self.baseline is None if named is None else reading.checkpoint == named
        is_bound = reading.quality is Quality.AT_LEAST and self.following.takes_a_bound
        return is_due and (is_bound or reading.observed.exact is not None)

    def entry_at(self, checkpoint: int) -> Reading | None:
        """Return the reading that stands for this checkpoint."""
        return next((r for r in reversed(self.kept) if r.checkpoint == checkpoint), None)

    def with_entry(self, entry: Reading) -> list[Reading]:
        """Return the readings in order, with a person's entry in place of its checkpoint's."""
        others = [r for r in self.kept if r.checkpoint is None or r.checkpoint != entry.checkpoint]
        return sorted([*others, entry], key=lambda r: (r.exposure, r.checkpoint or 0))

    def add(self, reading: Reading, spacing: float) -> None:
        """Of the readings under stress, one is kept for every `spacing` of exposure."""
        if reading.by_person:
            self._recount(self.with_entry(reading))
            return
        self.count(reading)
        due = not self.kept or reading.exposure - self.kept[-1].exposure >= spacing
        if due or reading.checkpoint is not None:
            self.kept.append(reading)

    def replace_verdicts(self, verdicts: Sequence[Verdict | None]) -> None:
        self._recount([r._replace(verdict=v) for r, v in zip(self.kept, verdicts, strict=False)])

    def fail_at(self, exposure: float) -> None:
        bad = (r for r in (self.streak_start, *self.kept) if r and r.verdict == "fail")
        self.failed_on = next((r for r in bad if r.exposure == exposure), self.failed_on)

    def _recount(self, readings: list[Reading]) -> None:
        self.kept, self.streak = readings, 0
        self.baseline = self.last_good = self.streak_start = None
        self.baseline_is_bound = False
        for reading in readings:
            self.count(reading)
        if self.failed_on:
            self.fail_at(self.failed_on.exposure)

    def count(self, reading: Reading) -> None:
        """Take a reading into the baseline and the streak, without keeping it."""
        self.latest = reading
        if reading.verdict == "fail":
            self.streak_start = self.streak_start if self.streak else reading
            self.streak += 1
            return
        if self.is_baseline(reading):
            self.baseline, self.baseline_is_bound = reading.value, reading.observed.exact is None
        if reading.verdict == "pass" or not self.following.has_limits:
            self.last_good = reading.exposure
        if reading.verdict == "pass" or self.baseline_is_bound:
            self.streak = 0
