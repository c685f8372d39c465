"""One specimen: what became of it, and how much exposure it has earned."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from chamberd.model.plan import Plan
from chamberd.model.records import LifeRecord
from chamberd.state.track import Track

Standing = Literal["untested", "good", "doubtful", "failed", "suspect", "withdrawn", "excluded"]


@dataclass(slots=True)
class Failure:
    check: str
    mode: str
    lower: float  # The exposure at its last good reading,
    upper: float  # and at its first bad one.
    initial: bool = field(default=False, compare=False)
    suspect: bool = field(default=False, compare=False)  # It came after the rig had done harm.


@dataclass(slots=True)
class Specimen:
    name: str
    tracks: dict[str, Track] = field(default_factory=dict)
    failure: Failure | None = None
    excluded: bool = False
    withdrawn: bool = False
    counts: bool | None = None  # A person's ruling on a suspect failure.
    analysed_mode: str | None = None
    intermittents: int = 0
    waived_to: dict[str, float] = field(default_factory=dict)  # Check → exposure.

    @property
    def on_test(self) -> bool:
        return not (self.failure or self.withdrawn)

    @property
    def standing(self) -> Standing:
        if self.excluded:
            return "excluded"
        if self.failure and self.counts is not False:
            return "suspect" if self.failure.suspect and self.counts is None else "failed"
        if self.failure or self.withdrawn:
            return "withdrawn"
        if any(track.doubtful for track in self.tracks.values()):
            return "doubtful"
        return "good" if any(track.latest for track in self.tracks.values()) else "untested"

    def first_failure(self, plan: Plan) -> Failure | None:
        """The earliest that its readings confirm."""
        failures = [
            Failure(
                name,
                plan.checks[name].mode or name,
                track.last_good or 0.0,
                track.first_bad.exposure,
                initial=track.first_bad.checkpoint == 0,
            )
            for name, track in self.tracks.items()
            if track.failed and track.first_bad
        ]
        # On a tie the failure that is already on record stays.
        return min(failures, key=lambda f: (f.upper, f != self.failure), default=None)

    def life(self, plan: Plan, recurring: Collection[str]) -> LifeRecord:
        if self.excluded or (self.failure and not self.failure.upper):
            return LifeRecord(self.name, None)  # It had no life to measure.
        if not self.failure:
            return LifeRecord(self.name, self._survived(plan, recurring))
        if self.counts is False:
            return LifeRecord(self.name, self.failure.lower)
        mode = self.analysed_mode or self.failure.mode
        return LifeRecord(self.name, self.failure.lower, self.failure.upper, mode)

    def _survived(self, plan: Plan, recurring: Collection[str]) -> float:
        """As far as every quantity that is measured on it has been seen good."""
        vouched: dict[str, float] = {}
        seen = 0.0
        for name, track in self.tracks.items():
            good = track.last_good or 0.0
            seen = max(seen, good)
            if name in recurring:
                quantity = plan.checks[name].quantity
                covered = max(good, self.waived_to.get(name, 0.0))
                vouched[quantity] = max(covered, vouched.get(quantity, 0.0))
        return min([seen, *vouched.values()])
