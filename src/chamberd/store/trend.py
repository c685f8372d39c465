"""Polled readings, thinned for a chart. Each point keeps its span's extremes, so spikes survive."""

import math
from collections import defaultdict
from typing import NamedTuple

from chamberd.store.database import COMMITS_PER_BLOCK
from chamberd.store.reader import RunFile


class Point(NamedTuple):
    time: float  # UTC of the span's first commit, in seconds since 1970.
    low: float
    high: float


def commits_between(file: RunFile, since: float | None, until: float | None) -> tuple[int, int]:
    """Return the first and the last commit between two times. None leaves that end open."""
    if since is None and until is None:
        return 1, file.last_commit()
    first, last = file.rows(
        "SELECT coalesce(min(id), 1), coalesce(max(id), 0) FROM commits "
        "WHERE time_ms BETWEEN ? * 1000 AND ? * 1000",
        -math.inf if since is None else since,
        math.inf if until is None else until,
    )[0]
    return first, last


def trend(
    file: RunFile, since: float | None = None, until: float | None = None, points: int = 1000
) -> dict[tuple[str, str], list[Point]]:
    """About `points` good readings at most for each (instrument, quantity), between two times."""
    first, last = commits_between(file, since, until)
    stride = max(1, math.ceil((last - first + 1) / points))
    blocks = range(0)
    if stride > COMMITS_PER_BLOCK // 4:
        stride = math.ceil(stride / COMMITS_PER_BLOCK) * COMMITS_PER_BLOCK
        blocks = range(math.ceil(first / COMMITS_PER_BLOCK), (last + 1) // COMMITS_PER_BLOCK)
    # Whole blocks come from the table of extremes, and the ragged ends from the samples.
    head_ends = blocks.start * COMMITS_PER_BLOCK - 1 if blocks else last
    tail_starts = blocks.stop * COMMITS_PER_BLOCK if blocks else last + 1
    raw = (
        "SELECT commit_id, channel_id, value AS low, value AS high FROM samples "
        "WHERE quality_id = 0 AND commit_id BETWEEN ? AND ?"
    )
    rows = file.rows(
        f"""SELECT n.instrument, n.quantity, c.time_ms / 1000.0, low, high FROM (
            SELECT min(commit_id) AS start, channel_id, min(low) AS low, max(high) AS high FROM (
                {raw} UNION ALL {raw} UNION ALL
                SELECT block * {COMMITS_PER_BLOCK}, channel_id, low, high FROM extremes
                WHERE block >= ? AND block < ?
            ) GROUP BY channel_id, commit_id / ?
        ) JOIN commits c ON c.id = start JOIN channels n ON n.id = channel_id ORDER BY start""",
        *(first, head_ends, tail_starts, last, blocks.start, blocks.stop, stride),
    )
    series = defaultdict(list)
    for instrument, quantity, *point in rows:
        series[instrument, quantity].append(Point(*point))
    return dict(series)
