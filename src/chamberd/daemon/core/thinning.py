"""Picks the rows of a log that are judged and stored: about one a poll, and all that matter.

Every crossing of a limit keeps the rows on both sides of it, and every stretch between two
crossings keeps its extremes. So no excursion is lost, however short it was.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from chamberd.config.rules import timing
from chamberd.drivers.registry import least_current
from chamberd.model.errors import BadInput, Problem
from chamberd.model.fields import Band
from chamberd.model.outline import Segment
from chamberd.model.plan import Plan
from chamberd.model.schedule import Stage
from chamberd.model.text import span
from chamberd.state.rules.air import SATURATED
from chamberd.state.rules.logged import Row
from chamberd.state.tolerance import LONGEST_RIPPLE, POLLS_IN_A_GAP, RIPPLE_REACH
from chamberd.tables.logs.series import Flags, Floats, Places, Series, runs, side_by_side

_SPARSEST = 3600.0  # Seconds between a log's rows, unless the plan polls less often still.
_WIDEST_STRIDE = 1800.0
_STILL_SECONDS, _STILL_POLLS = (
    1800.0,
    60,
)  # A reading that stands so long is kept for so many polls.
_SUSTAINED = 1800.0  # Seconds in a band, which a ramp that passes through it does not spend.
_ROWS_AT_ONCE = 5000
_NO_TIMES = np.empty(0)


@dataclass(frozen=True)
class Rows:
    times: Floats
    values: dict[str, Floats]  # By quantity. NaN where a row does not have it.
    lost: dict[int, dict[str, float]]  # The seconds for which a quantity is unlogged after a row.
    interval: float  # The seconds from one row to the next, where nothing happens.

    def __len__(self) -> int:
        return len(self.times)

    def each(self, first: int, end: int) -> Iterator[Row]:
        for start in range(first, end, _ROWS_AT_ONCE):
            some = slice(start, min(start + _ROWS_AT_ONCE, end))
            table = np.column_stack([one[some] for one in (self.times, *self.values.values())])
            for place, row in enumerate(table.tolist(), start):
                cells = [None if math.isnan(one) else one for one in row]
                yield [*cells, self.lost[place]] if place in self.lost else cells

    def inside(self, segment: Segment) -> Flags:
        """Whether the latest reading of each logged part of the climate is in its band."""
        flags = np.ones(len(self), bool)
        for quantity in segment.bands.keys() & self.values.keys() - {"bias_voltage"}:
            band, own = segment.bands[quantity], self.values[quantity]
            latest = own[np.maximum.accumulate(np.where(np.isnan(own), 0, np.arange(len(own))))]
            flags &= (latest >= band.low) & (latest <= band.high)
        return flags

    def spells(self, segment: Segment) -> list[tuple[int, int]]:
        """Return the first and the last row of each sustained spell in a segment's climate."""
        firsts, lasts = runs(self.inside(segment))
        sustained = self.times[lasts] - self.times[firsts] >= min(segment.seconds / 2, _SUSTAINED)
        return list(zip(firsts[sustained].tolist(), lasts[sustained].tolist(), strict=True))

    def seconds_in(self, segment: Segment, first: int = 0, end: int | None = None) -> float:
        inside, steps = self.inside(segment)[first:end], np.diff(self.times[first:end])
        counts = inside[1:] & inside[:-1] & (steps <= POLLS_IN_A_GAP * self.interval)
        return float(steps[counts].sum())


def thinned(
    series: Mapping[str, Series],
    plan: Plan,
    stages: Sequence[Stage],
    budget: int,
    disowned: Floats = _NO_TIMES,
) -> Rows:
    """`budget` is the number of ordinary rows, past which they are spaced further apart.

    Nothing is earned across the times that are `disowned`, however soon the next reading comes.
    """
    if plan.further_biases and any(stage.has_bias for stage in stages):
        cause = "the plan's groups have supplies of their own, and a log can show only one bias"
        raise BadInput(Problem(cause, "A finished test can be imported a group at a time"))
    segments = list(dict.fromkeys(segment for stage in stages for segment in stage.segments))
    intervals = {quantity: max(one.interval, plan.poll_every) for quantity, one in series.items()}
    stride = _stride(series["temperature"], plan, stages, max(intervals.values()), budget)
    kept = []
    for quantity, one in series.items():
        bands = {band for segment in segments if (band := segment.bands.get(quantity))}
        keep = _worth_keeping(one, _limits(quantity, plan, bands), stride, intervals[quantity])
        for band in bands:
            keep[_settled(one, band, plan.safety.steady)] = True
        breaks = _breaks(one, disowned)
        keep[breaks] = keep[breaks + 1] = True
        kept.append(one.times[keep])
    times, values = side_by_side(series, np.concatenate(kept))
    return Rows(times, values, _lost(series, times, intervals, stride, disowned), stride)


def _stride(
    temperature: Series, plan: Plan, stages: Sequence[Stage], interval: float, budget: int
) -> float:
    dwells = [one.seconds for stage in stages if stage.cycles for one in stage.segments]
    proving = min(dwells, default=math.inf) / timing.POLLS_IN_A_DWELL
    if interval > max(proving, plan.poll_every):
        cause = f"rows {span(interval)} apart cannot prove a dwell of {span(min(dwells))}"
        raise BadInput(Problem(cause, f"It takes a log with a row every {span(proving)}"))
    if interval > max(_SPARSEST, plan.poll_every):
        cause = f"the log's rows are {span(interval)} apart, which leaves much unseen"
        remedy = f'If that will do, the plan must say so: poll_every = "{span(interval)}"'
        raise BadInput(Problem(cause, remedy))
    if any(stage.timed for stage in stages):
        return interval  # A ramp is timed to within two rows, so wider ones would excuse more.
    observed = float(np.minimum(np.diff(temperature.times), interval).sum())
    widest = max(min(proving, _WIDEST_STRIDE) // interval, 1)
    return interval * min(max(math.ceil(observed / interval / budget), 1), widest)


def _limits(quantity: str, plan: Plan, bands: Iterable[Band]) -> Floats:
    """Return each value at which a rule treats this quantity otherwise."""
    limits = {"humidity": [SATURATED], "bias_current": [least_current(None)]}.get(quantity, [])
    for band in bands:
        reach = RIPPLE_REACH * (band.high - band.low) / 2
        limits += [band.low, band.high, band.centre - reach, band.centre + reach]
        limits += [band.high + plan.safety.over_temperature] * (quantity == "temperature")
    return np.unique(limits)


def _worth_keeping(series: Series, limits: Floats, stride: float, interval: float) -> Flags:
    times, values = series
    zone = np.searchsorted(limits, values) + np.searchsorted(limits, values, "right")
    crosses = np.diff(zone) != 0
    edge = crosses | (np.diff(times) > min(1.25 * stride, POLLS_IN_A_GAP * interval))
    keep: Flags = np.diff(times // stride, prepend=np.nan) != 0
    keep[-1] = True
    keep[1:] |= edge
    keep[:-1] |= edge
    starts = np.flatnonzero(np.append(True, crosses))
    stretch = np.cumsum(np.append(False, crosses))
    # Between the ripples of a restless chamber, the extremes say nothing new.
    is_brief = np.maximum.reduceat(times, starts) - times[starts] < _STILL_SECONDS
    is_usual = zone[starts] == np.bincount(zone).argmax()
    for extreme in (np.minimum, np.maximum):
        at = np.flatnonzero(values == extreme.reduceat(values, starts)[stretch])
        at = at[np.diff(stretch[at], prepend=-1) != 0]
        keep[at[~(is_brief & is_usual)]] = True
    # The judge tells a frozen sensor by its repeats, so it gets as many as a live run would.
    firsts, lasts = runs(np.diff(values) == 0)
    is_long = times[lasts + 1] - times[firsts] >= _STILL_SECONDS
    for first, last in zip(firsts[is_long], lasts[is_long] + 1, strict=True):
        polls = np.searchsorted(times, times[first] + interval * np.arange(_STILL_POLLS))
        keep[np.minimum(polls, last)] = keep[last] = True
    return keep


def _settled(series: Series, band: Band, steady: float) -> Places:
    """Return the rows at which ripple becomes an excursion, and those that end the wait after."""
    times, values = series
    firsts, lasts = runs((values < band.low) | (values > band.high))
    beyond = np.abs(values - band.centre) > RIPPLE_REACH * (band.high - band.low) / 2
    far = np.append(np.flatnonzero(beyond), len(times))
    too_long = np.searchsorted(times, times[np.maximum(firsts - 1, 0)] + LONGEST_RIPPLE, "right")
    starts = np.minimum(far[np.searchsorted(far, firsts)], too_long)
    starts, lasts = starts[starts <= lasts], lasts[starts <= lasts]
    back = times[np.minimum(lasts + 1, len(times) - 1)]
    over = np.searchsorted(times[:-1], back + np.minimum(back - times[starts], steady))
    return np.concatenate([starts, over])


def _breaks(series: Series, disowned: Floats) -> Places:
    """Return the place of the last reading before each disowned time, if another follows."""
    before = np.unique(np.searchsorted(series.times, disowned, "right") - 1)
    return before[(before >= 0) & (before < len(series.times) - 1)]


def _lost(
    series: Mapping[str, Series],
    times: Floats,
    intervals: Mapping[str, float],
    stride: float,
    disowned: Floats,
) -> dict[int, dict[str, float]]:
    """Find the gaps that the judge would not: those in one quantity, and those within a stride."""
    lost: dict[int, dict[str, float]] = {}
    is_plain = np.diff(times, append=times[-1]) > POLLS_IN_A_GAP * stride
    for quantity, one in series.items():
        steps = np.diff(one.times, append=times[-1])
        gaps = np.flatnonzero(steps > POLLS_IN_A_GAP * intervals[quantity])
        for at in np.union1d(gaps, _breaks(one, disowned)):
            row = int(np.searchsorted(times, one.times[at], "right")) - 1
            if not is_plain[row]:
                lost.setdefault(row, {})[quantity] = round(float(steps[at]), 3)
    return lost
