"""One quantity's readings over time, and whether two records of it tell the same story."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.text import span
from chamberd.model.times import show_time

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Places = NDArray[np.intp]

# How far two records of one chamber may differ: by so much, and by this share of the reading.
MOST_APART = {"temperature": (1.0, 0.0), "humidity": (3.0, 0.0), "bias_voltage": (0.1, 0.02)}
_CLOCKS_MAY_DIFFER = 120.0  # Seconds.
_ROWS_IN_A_GAP = 2.5
_MOST_STRAYS = 0.1  # Of the readings compared.
# The most that a waver swings from one turn to the next: so much, and this share of the level.
_WAVER = {
    "temperature": (4.0, 0.0),
    "humidity": (8.0, 0.0),
    "bias_voltage": (0.0, 0.05),
    "bias_current": (0.0, 0.25),
}
_FEWEST_WAVERS = 3


class Series(NamedTuple):
    times: Floats  # Seconds, in order.
    values: Floats

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Put readings in order of time. One that is there twice is kept once."""
        times, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        if (np.diff(times) > 0).all():
            return cls(times, values)
        kept = first_of_each(times, values)
        kept = kept[np.argsort(times[kept], kind="stable")]
        return cls(times[kept], values[kept])

    @property
    def interval(self) -> float:
        """The usual seconds from one reading to the next."""
        steps = np.diff(self.times)
        return round(float(np.median(steps[steps > 0])), 3) if steps.any() else 0.0

    def wavers(self, quantity: str) -> bool:
        """Whether it goes up and down by a little, as a reading does and a set point does not."""
        moved = self.values[np.diff(self.values, prepend=np.nan) != 0]
        steps = np.diff(moved)
        turning_points = moved[1:-1][steps[1:] * steps[:-1] < 0]
        margin, share = _WAVER[quantity]
        is_slight = np.abs(np.diff(turning_points)) < margin + share * np.abs(turning_points[1:])
        return int(is_slight.sum()) >= _FEWEST_WAVERS

    def between(self, since: float, until: float) -> Self:
        within = slice(
            np.searchsorted(self.times, since), np.searchsorted(self.times, until, "right")
        )
        return type(self)(self.times[within], self.values[within])


class Comparison(NamedTuple):
    compared: int
    disagreement: str | None


def side_by_side(series: Mapping[str, Series], at: Floats) -> tuple[Floats, dict[str, Floats]]:
    """Return the readings at these times as a table: its times, and a column for each series.

    A column has NaN where it has no reading. Readings that share a time get a row each.
    """
    at = np.unique(at)
    spans = {
        name: (np.searchsorted(one.times, at), np.searchsorted(one.times, at, "right"))
        for name, one in series.items()
    }
    counts = np.max([end - first for first, end in spans.values()], axis=0)
    source = np.repeat(np.arange(len(at)), counts)
    nth = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
    columns = {}
    for name, (first, end) in spans.items():
        place = first[source] + nth
        own = series[name].values.take(place, mode="clip")
        columns[name] = np.where(place < end[source], own, np.nan)
    return at[source], columns


def first_of_each(*columns: Floats) -> Places:
    """Return the places of the rows that repeat no earlier one, in order."""
    order = np.lexsort(columns)
    new = np.zeros(len(order), bool)
    new[:1] = True
    for column in columns:
        ranked = np.nan_to_num(column[order], nan=np.inf, posinf=np.inf)
        new[1:] |= ranked[1:] != ranked[:-1]
    return np.sort(order[new])


def runs(flags: Flags) -> tuple[Places, Places]:
    """Return the first and the last place of each unbroken run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2] - 1


def compare(quantity: str, readings: Series, log: Series) -> Comparison:
    """Hold each reading against what the log shows around its time, where it shows anything.

    A dip that fits between two of the log's rows is no disagreement.
    """
    if quantity not in MOST_APART or len(log.times) < 2:
        return Comparison(0, None)
    interval, (times, values) = log.interval, readings.between(log.times[0], log.times[-1])
    after = np.searchsorted(log.times, times)
    before = np.searchsorted(log.times, times, "right") - 1
    covered = log.times[after] - log.times[before] <= _ROWS_IN_A_GAP * interval
    times, values = times[covered], values[covered]
    after, before = after[covered], before[covered]
    if not len(times):
        return Comparison(0, None)
    first = np.minimum(np.searchsorted(log.times, times - _CLOCKS_MAY_DIFFER), before)
    last = np.maximum(np.searchsorted(log.times, times + _CLOCKS_MAY_DIFFER), after + 1)
    windows, padded = np.column_stack((first, last)).ravel(), np.append(log.values, 0.0)
    low, high = (extreme.reduceat(padded, windows)[::2] for extreme in (np.minimum, np.maximum))
    margin, share = MOST_APART[quantity]
    apart = np.maximum(low - values, values - high) > margin + share * np.abs(values)
    starts, ends = runs(apart)
    lengths = times[ends] - times[starts]
    if not ((lengths >= interval).any() or apart.mean() > _MOST_STRAYS):
        return Comparison(len(times), None)
    at, unit = starts[lengths.argmax()], ENVIRONMENT_UNITS[quantity]
    what = (
        f"at {show_time(times[at])} the {quantity.replace('_', ' ')} is {values[at]:.1f} {unit} "
        f"in one and {log.values[after[at]]:.1f} {unit} in the other, and they stay apart for "
        f"{span(lengths.max())}"
    )
    return Comparison(len(times), what)
