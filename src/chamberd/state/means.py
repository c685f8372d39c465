"""The geometric mean of a group's readings at each checkpoint, for checks that judge it."""

import math
from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any, NamedTuple

from chamberd.model.quantities import Quality
from chamberd.state.lot import Lot
from chamberd.state.specimen import Specimen
from chamberd.state.track import Reading

# By whether the true mean may be lower, and whether it may be higher.
_SIGNS = {(False, False): "", (True, False): "≤ ", (False, True): "≥ ", (True, True): "≈ "}
_LEAST_OHMS = 1.0  # A dead short may read as 0, which has no logarithm.


class Bounded(NamedTuple):
    """A mean with each bound taken as a value, and how far the truth may lie from that."""

    value: float
    least: float
    most: float


class GroupMean(NamedTuple):
    check: str
    checkpoint: int
    exposure: float
    specimens: int
    mean: Bounded
    # As a multiple of the same specimens' mean at the baseline. None up to the baseline.
    ratio: Bounded | None
    controls: Bounded | None

    def as_data(self) -> dict[str, Any]:
        return self._asdict() | {
            "mean": self.mean.value,
            "sign": _SIGNS[self.mean.least < self.mean.value, self.mean.most > self.mean.value],
            "ratio": self.ratio and self.ratio.value,
            "controls": self.controls and self.controls.value,
        }


def of_group(lot: Lot) -> Iterator[GroupMean]:
    """Yield the mean of each checkpoint at which a group, and any controls, have all been read."""
    plan, whole = lot.plan, lot.whole
    controls = [
        whole.specimens[name]
        for group in whole.plan.all_groups.values()
        if group.role == "control"
        for name in group.specimens
    ]
    for check in (name for name, one in plan.checks.items() if one.mean):
        asked = sorted(n for n, checks in lot.record.due.open.items() if check in checks)
        named = plan.baseline_stage(check)
        baseline = (named.checkpoint or 0) if named else min(asked, default=0)
        first: dict[str, Reading] = {}
        for one in lot.specimens.values():  # One that joined late starts from its own first.
            first |= _readings([one], check, max(baseline, one.first_checkpoint))
        for number in (one for one in asked if not whole.due(one, check)):
            if read := _readings(list(lot.specimens.values()), check, number):
                since = (
                    n for n in read if n in first and lot.specimens[n].first_checkpoint < number
                )
                pairs = [_ratio(read[name], first[name]) for name in since]
                theirs = _readings(controls, check, number).values()
                yield GroupMean(
                    check,
                    number,
                    lot.record.exposures[number],
                    len(read),
                    _mean([_bounded(one) for one in read.values()]),
                    _mean(pairs) if pairs and number > baseline else None,
                    _mean([_bounded(one) for one in theirs]) if theirs else None,
                )


def quotient(above: Bounded, below: Bounded) -> Bounded:
    most = above.most / below.least if below.least else math.inf
    return Bounded(above.value / below.value, above.least / below.most, most)


def _readings(specimens: list[Specimen], check: str, checkpoint: int) -> dict[str, Reading]:
    """A failed specimen is read no more, so its last reading stands. One left out has none."""
    found = {}
    for one in specimens:
        is_void = one.is_left_out or one.excluded or one.counts is False
        if is_void or not (track := one.tracks.get(check)):
            continue
        later = any((kept.checkpoint or 0) > checkpoint for kept in track.kept)
        stands = track.latest if one.failure and not later else None
        if reading := track.entry_at(checkpoint) or stands:
            found[one.name] = reading
    return found


def _bounded(reading: Reading) -> Bounded:
    value = max(reading.value or 0.0, _LEAST_OHMS)
    least = 0.0 if reading.quality is Quality.AT_MOST else value
    return Bounded(value, least, math.inf if reading.quality is Quality.AT_LEAST else value)


def _ratio(reading: Reading, baseline: Reading) -> Bounded:
    """One that stays over range counts as unchanged, and one that stays short as no better."""
    if reading.quality is baseline.quality is Quality.AT_LEAST:
        return Bounded(1.0, 1.0, 1.0)
    if reading.quality is baseline.quality is Quality.AT_MOST:
        return Bounded(1.0, 0.0, 1.0)
    return quotient(_bounded(reading), _bounded(baseline))


def _mean(values: list[Bounded]) -> Bounded:
    return Bounded(
        *(geometric_mean(ends) if all(ends) else 0.0 for ends in zip(*values, strict=True))
    )
