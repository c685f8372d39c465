"""Cumulative damage over a mission profile, after Miner (cycles) and Robinson (time)."""

from collections.abc import Sequence
from dataclasses import dataclass

from chamberd.analysis.checks import require, require_not_negative, require_positive


@dataclass(frozen=True)
class Phase:
    """A time, or a number of cycles, at one stress, and the life at that stress alone."""

    duration: float
    life: float

    def __post_init__(self) -> None:
        require_not_negative(duration=self.duration)
        require_positive(life=self.life)

    @property
    def damage(self) -> float:
        return self.duration / self.life


def damage(profile: Sequence[Phase]) -> float:
    """The share of life that one pass through the profile uses up. Failure comes at 1."""
    total = sum(phase.damage for phase in profile)
    require(total > 0, "", "the profile holds no time or cycles")
    return total


def life_under(profile: Sequence[Phase]) -> float:
    """The life if the profile repeats.

    An AF is a life counted in lives on test, so phases that hold AFs give the profile's AF.
    """
    return sum(phase.duration for phase in profile) / damage(profile)
