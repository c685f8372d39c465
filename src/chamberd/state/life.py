"""The one way from a run to a life fit. The fit informs, and never changes a verdict."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from chamberd import analysis
from chamberd.model.records import LifeRecord
from chamberd.state.fold import RunState

CONFIDENCE = 0.9


@dataclass(frozen=True)
class LifeRows:
    """The rows of a life fit, one for each part. `upper` is infinite for a survivor."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    mode: tuple[str | None, ...]
    assumed_shape: float | None
    cut_at: float | None = None  # The exposure at which the rows stop, if later readings exist.

    @classmethod
    def of(
        cls, lives: Iterable[LifeRecord], assumed_shape: float | None, until: float = math.inf
    ) -> "LifeRows":
        """Return the rows as they stood at the exposure `until`: a later failure is a survivor."""
        lower, upper, mode, is_cut = [], [], [], False
        for life in lives:
            good, bad = life.lower or 0.0, life.upper or math.inf
            lower.append(min(good, until))
            upper.append(bad if bad <= until else math.inf)
            mode.append(life.mode if bad <= until else None)
            is_cut |= (lower[-1], upper[-1]) != (good, bad)
        cut_at = until if is_cut else None
        return cls(tuple(lower), tuple(upper), tuple(mode), assumed_shape, cut_at)

    @property
    def failures(self) -> int:
        return sum(map(math.isfinite, self.upper))

    def fit(self, distribution: str = "weibull", confidence: float = CONFIDENCE) -> "analysis.Life":
        return analysis.fit(
            self.lower,
            self.upper,
            distribution=distribution,
            confidence=confidence,
            assumed_shape=self.assumed_shape,
        )


def life_data(state: RunState, group: str | None = None) -> LifeRows:
    """Return the rows that every fit of a group uses, or with no group those of all tested ones.

    In the middle of a checkpoint, failures may be known before survivors are, which would skew
    the fit. So the rows then stop at the exposure to which every specimen on test has been read.
    """
    lot, until = state.lot.tested if group is None else state.lot.of_group(group), math.inf
    stage = state.progress.stage
    if stage.readings and not (stage.by_person or state.situation.finished):
        there = ((lot.specimens[life.specimen], life) for life in lot.lives())
        read_to = (life.lower or 0.0 for one, life in there if one.on_test and not one.joined_at)
        until = min(read_to, default=math.inf)
    return LifeRows.of(lot.part_lives(), lot.plan.decision.assumed_shape, until)


def no_estimate(reason: str) -> dict[str, Any]:
    return {"status": "no_estimate", "reason": reason, "distribution": "weibull"}


def life_summary(rows: LifeRows) -> dict[str, Any]:
    """Return the Weibull fit of these rows, as the summary's `life`."""
    return dict(_life_summary(rows))


@lru_cache(maxsize=64)
def _life_summary(rows: LifeRows) -> dict[str, Any]:
    if not (rows.failures or any(rows.lower)):
        return no_estimate("no specimen has been read since the stress began")
    return rows.fit().to_json()
