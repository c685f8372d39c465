"""One specimen: its readings, and what the record says became of it."""

from dataclasses import dataclass, field
from typing import Literal

from chamberd.state.track import Track

Standing = Literal[
    "waiting",
    "untested",
    "good",
    "doubtful",
    "pulled",
    "failed",
    "suspect",
    "withdrawn",
    "excluded",
]


@dataclass(slots=True)
class Failure:
    check: str
    mode: str
    lower: float  # The exposure at its last good reading,
    upper: float  # and at its first bad one.
    initial: bool = field(default=False, compare=False)  # It was bad before any stress.
    suspect: bool = field(default=False, compare=False)  # It came after the rig had done harm.


@dataclass(slots=True)
class Reach:
    """What, apart from its own readings, has shown that one channel reaches a specimen."""

    first: float | None = None  # The exposures of the first proof,
    last: float | None = None  # and of the latest.
    ohms: float | None = None  # What it read then, if the proof was a reading under the bias.
    good_to: float | None = None  # Set if a proof failed, and no hours were served again for it.


@dataclass(slots=True)
class Specimen:
    name: str
    tracks: dict[str, Track] = field(default_factory=dict)  # By check.
    failure: Failure | None = None
    excluded: bool = False
    withdrawn: bool = False
    is_left_out: bool = False  # Of its group's means, since a person withdrew it for a cause.
    counts: bool | None = None  # A person's ruling on a suspect failure.
    analysed_mode: str | None = None
    intermittents: int = 0
    waived: set[str] = field(default_factory=set)  # Checks of which a reading was waived.
    reach: dict[str, Reach] = field(default_factory=dict)  # By path.
    traced_at: float | None = None  # The exposure at which a person last traced its leads.
    # The run's exposure and checkpoint when it was loaded. None while it waits to be.
    joined_at: float | None = 0.0
    first_checkpoint: int = 0
    pulled: bool = False

    @property
    def survives(self) -> bool:
        """Whether it has neither failed nor been withdrawn. It may be out of the chamber."""
        return not (self.failure or self.withdrawn)

    @property
    def on_test(self) -> bool:
        return self.survives and self.joined_at is not None and not self.pulled

    def own(self, exposure: float) -> float:
        """Return how much of the run's exposure it has had."""
        return 0.0 if self.joined_at is None else round(max(exposure - self.joined_at, 0.0), 9)

    @property
    def standing(self) -> Standing:
        if self.excluded:
            return "excluded"
        if self.failure and self.counts is not False:
            return "suspect" if self.failure.suspect and self.counts is None else "failed"
        if self.failure or self.withdrawn:
            return "withdrawn"
        if not self.on_test:
            return "pulled" if self.pulled else "waiting"
        if any(track.doubtful for track in self.tracks.values()):
            return "doubtful"
        return "good" if any(track.latest for track in self.tracks.values()) else "untested"

    def set_failure(self, failure: Failure | None, *, excluded: bool = False) -> None:
        """Replace its failure. A ruling on the earlier one no longer applies."""
        self.failure, self.excluded, self.counts = failure, excluded, None
        for check, track in self.tracks.items():
            track.failed_on = None
            if failure and check == failure.check:
                track.fail_at(failure.upper)
