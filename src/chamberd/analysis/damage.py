"""Cumulative damage over a mission profile, after Miner (cycles) and Robinson (time)."""

from collections.abc import Sequence
from dataclasses import dataclass

from chamberd.analysis.checks import require, require_not_negative, require_positive


@dataclass(frozen=True)
class Phase:
    """One part of a mission profile: the time or cycles spent at a stress, and the life there."""

    duration: float
    life: float

    def __post_init__(self) -> None:
        require_not_negative(duration=self.duration)
        require_positive(life=self.life)

    @property
    def damage(self) -> float:
        return self.duration / self.life


def damage(profile: Sequence[Phase]) -> float:
    """Return the share of life that one pass through the profile uses up. Failure comes at 1."""
    total = sum(phase.damage for phase in profile)
    require(total > 0, "", "the profile holds no time or cycles")
    return total


def life_under(profile: Sequence[Phase]) -> float:
    """Return the life if the profile repeats.

    If each phase's `life` is an AF, the result is the AF of the whole profile.
    """
    return sum(phase.duration for phase in profile) / damage(profile)
