"""Finds readings that are a copy of earlier ones, as when a logger exports one day many times."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from chamberd.tables.logs.series import Series, runs

_SHORTEST = 6 * 3600.0
_DOUBLINGS, _WINDOW = (1, 2, 4, 8), 16  # Rows are matched by a hash of so many in a row.
_LEAST_SURPRISE = 60.0  # Bits. A coarse logger repeats a few digits by chance.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Copy(NamedTuple):
    since: float
    until: float
    original: float  # When the readings that it repeats began.


def copies(temperature: Series, others: Sequence[Series]) -> Iterator[Copy]:
    times = temperature.times
    if len(times) <= _WINDOW:
        return
    rows = np.zeros(len(times), np.uint64)
    for one in (temperature, *(x for x in others if np.array_equal(x.times, times))):
        rows = rows * _MIXER + (one.values * 1e6).round().astype(np.int64).view(np.uint64)
    windows = rows
    for step in _DOUBLINGS:
        windows = (windows[:-step] ^ (windows[:-step] >> np.uint64(29))) * _MIXER + windows[step:]
    _, first, which = np.unique(windows, return_index=True, return_inverse=True)
    source = first[which]
    starts, ends = runs((np.diff(source) == 1) & (source < np.arange(len(source)))[:-1])
    ends = ends + _WINDOW
    is_long = times[ends] - times[starts] >= _SHORTEST
    for start, end in zip(starts[is_long], ends[is_long], strict=True):
        own = temperature.between(times[start], times[end])
        counts = np.unique(rows[start : end + 1], return_counts=True)[1]
        surprise = -(counts * np.log2(counts / counts.sum())).sum()
        if surprise >= _LEAST_SURPRISE and own.wavers("temperature"):
            yield Copy(times[start], times[end], times[source[start]])
