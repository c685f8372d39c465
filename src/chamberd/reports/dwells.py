"""What each cycle achieved, worked out from the stored temperatures."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chamberd.model.outline import Segment
from chamberd.model.schedule import Stage
from chamberd.reports.evidence import Evidence
from chamberd.state.tolerance import RIPPLE_REACH, longest_gap, thermometers

Numbers = NDArray[np.float64]


class Dwell(NamedTuple):
    """A cycle's longest stay at its cold or hot end. A figure is NaN if no reading shows it."""

    seconds: float = math.nan  # Inside the band.
    transfer: float = math.nan  # Seconds from the last reading at the other end, to the first here.


class Cycle(NamedTuple):
    number: int
    started: float  # UTC.
    lowest: float
    highest: float
    cold: Dwell
    hot: Dwell


def ends_of(stage: Stage) -> tuple[Segment, Segment]:
    """Return the coldest and the hottest segment that every cycle has: its longest hold there."""
    always = [one for one in stage.segments if not (one.in_cycles or one.not_in_cycles)]
    always.sort(key=lambda one: (one.is_ramp, -one.seconds))
    coldest, hottest = (of(always, key=lambda one: one.temperature.named) for of in (min, max))
    return coldest, hottest


@lru_cache(maxsize=1)
def cycles(run: Evidence) -> dict[str, list[Cycle]]:
    """Return the counted cycles of each step. A chamber that is read by hand shows none."""
    found: dict[str, list[Cycle]] = {}
    sensors = [name for name in thermometers(run.info) if not run.info.bench.is_manual(name)]
    for stage, first, last in run.stage_commits() if sensors else ():
        if stage.earns and stage.cycles and (polls := _polls(run, sensors, first, last)).size:
            gap = longest_gap(run.info, sensors[0])
            found.setdefault(stage.name, []).extend(_of_stage(stage, polls, gap))
    return {name: listed for name, listed in found.items() if listed}


def _polls(run: Evidence, sensors: list[str], first: int, last: int) -> Numbers:
    """Return rows of time, elapsed seconds, exposure, and the least and greatest temperature."""
    rows = run.file.rows(
        "SELECT time_ms / 1000.0, elapsed, exposure, min(value), max(value) "
        "FROM samples s JOIN commits c ON c.id = s.commit_id WHERE s.commit_id BETWEEN ? AND ? "
        "AND quality_id = 0 AND value NOT NULL AND channel_id IN (SELECT id FROM channels WHERE "
        f"quantity = 'temperature' AND instrument IN ({','.join('?' * len(sensors))})) "
        "GROUP BY s.commit_id ORDER BY s.commit_id",
        first,
        last,
        *sensors,
    )
    return np.array([tuple(row) for row in rows], dtype=float)


def _of_stage(stage: Stage, polls: Numbers, gap: float) -> Iterator[Cycle]:
    time, elapsed, exposure, lows, highs = polls.T
    # The poll at which the exposure steps is the last one of its cycle.
    number = np.floor(np.concatenate([exposure[:1], exposure[:-1]]) + 1e-6).astype(int) + 1
    end, away = np.full(len(polls), -1), np.full(len(polls), True)
    for place, band in enumerate(hold.temperature for hold in ends_of(stage)):
        end[(lows >= band.low) & (highs <= band.high)] = place
        reach = RIPPLE_REACH * (band.high - band.low) / 2
        away &= (lows < band.centre - reach) | (highs > band.centre + reach)
    # Ripple does not end a stay, but an excursion or a gap does.
    stretch = np.cumsum(away | (np.diff(elapsed, prepend=elapsed[0]) > gap))
    dwells: dict[tuple[int, int], Dwell] = {}
    before: int | None = None
    inside = np.flatnonzero(end >= 0)
    # A profile's cycle ends with its last segment. A shock's ends while its hot dwell goes on.
    breaks = (np.diff(end[inside]) != 0) | (stage.timed & (np.diff(number[inside]) != 0))
    breaks |= np.diff(stretch[inside]) != 0
    for stay in np.split(inside, np.flatnonzero(breaks) + 1) if inside.size else ():
        first, last = int(stay[0]), int(stay[-1])
        number[first : last + 1] = number[first]
        seconds = _seconds_inside(elapsed[first : last + 1], end[first : last + 1] >= 0)
        came = before is not None and end[before] != end[first]
        found = seconds, elapsed[first] - elapsed[before] if came else math.nan
        key = int(number[first]), int(end[first])
        dwells[key] = Dwell(*np.fmax(found, dwells.get(key, Dwell())).tolist())
        before = last
    starts = np.flatnonzero(np.diff(number, prepend=0))
    extremes = np.minimum.reduceat(lows, starts), np.maximum.reduceat(highs, starts)
    for start, lowest, highest in zip(starts, *extremes, strict=True):
        if (counted := int(number[start])) <= exposure[-1] + 1e-6:
            cold, hot = (dwells.get((counted, place), Dwell()) for place in (0, 1))
            yield Cycle(counted, time[start], lowest, highest, cold, hot)


def _seconds_inside(elapsed: Numbers, inside: NDArray[np.bool_]) -> float:
    """Each reading stands for half the time to the next, on either side, as it does when judged."""
    steps = np.diff(elapsed)
    shares = (inside[:-1].astype(float) + inside[1:]) / 2
    return float((steps * shares).sum())
