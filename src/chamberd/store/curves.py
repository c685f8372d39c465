"""Each specimen's readings of one check, thinned for a chart so that nothing notable is lost."""

import json
import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection

from chamberd.model.quantities import Observed, Quality
from chamberd.store import thinning
from chamberd.store.database import driver_of
from chamberd.store.reader import RunFile
from chamberd.store.thinning import KEY
from chamberd.store.trend import commits_between

_QUALITIES = list(Quality)
_INFORMATIVE = tuple(n for n, quality in enumerate(Quality) if Observed(0, quality).informative)
# With fewer blocks or specimens than these, the readings themselves are quick enough, and finer.
_MANY_BLOCKS, _MANY_SPECIMENS = 24, 16


class Point(NamedTuple):
    time: float  # UTC, in seconds since 1970.
    exposure: float
    value: float
    quality: Quality  # Good, or a bound. A reading that says nothing of the specimen is left out.
    failed: bool  # Its recorded verdict.
    checkpoint: int | None  # None under stress.


def curves(
    file: RunFile,
    check: str,
    specimens: Collection[str] | None = None,
    since: float | None = None,
    until: float | None = None,
    spans: int = 200,
) -> dict[str, list[Point]]:
    """Return the points of each specimen that was read between two times, oldest first.

    The time is cut into about `spans` parts, and `thinning.kept` says what stays of each. The
    readings at both ends of it stay too. An entry that was corrected is left out.
    """
    first, last = commits_between(file, since, until)
    with file.connect() as connection:
        select = driver_of(connection).execute
        names = dict(select("SELECT id, name FROM specimens").fetchall())
        wanted = [key for key, name in names.items() if specimens is None or name in specimens]
        (check_id,) = select("SELECT id FROM checks WHERE name = ?", (check,)).fetchone() or (-1,)
        where = f"check_id = {check_id:d} AND quality_id IN {_INFORMATIVE} AND value NOT NULL"
        if specimens is not None:
            where += f" AND specimen_id IN ({','.join(map(str, wanted))})"
        keys = _keys(connection, where, first, last, spans, many=len(wanted) >= _MANY_SPECIMENS)
        rows = select(
            "SELECT specimen_id, author, (time_ms - age_ms) / 1000.0, "
            "coalesce(r.exposure, c.exposure), value, quality_id, passed, checkpoint "
            f"FROM {thinning.LISTED} CROSS JOIN commits c ON c.id = commit_id WHERE {where}",
            {"keys": json.dumps(sorted(keys))},
        ).fetchall()
    found: dict[int, list[Point]] = defaultdict(list)
    for specimen, author, time, exposure, value, quality, passed, checkpoint in rows:
        point = Point(time, exposure, value, _QUALITIES[quality], passed == 0, checkpoint)
        if author is None:
            found[specimen].append(point)
        else:
            others = [p for p in found[specimen] if p.checkpoint != checkpoint]
            found[specimen] = sorted([*others, point], key=lambda p: p.exposure)
    return {names[key]: found[key] for key in wanted if key in found}


def _keys(
    connection: Connection, where: str, first: int, last: int, spans: int, *, many: bool
) -> set[int]:
    """Return the keys of the readings to draw, among which may be some of other checks."""
    select = driver_of(connection).execute
    stride = max(1, math.ceil((last - first + 1) / spans))
    keys: set[int] = set()
    blocks = thinning.blocks(connection, first, last) if many else []
    # The end blocks are read whole, as the cache does not keep the first and the last reading.
    shortest = [block for block in blocks if not block.level][1:-1]
    raw, start = [], first
    if len(shortest) >= _MANY_BLOCKS:
        level = max(0, math.ceil(math.log2(len(shortest) / spans)))
        for block in blocks:
            is_within = (
                max(start, shortest[0].first) <= block.first <= block.last <= shortest[-1].last
            )
            if is_within and block.level <= level:
                raw += [(start, block.first - 1)] if start < block.first else []
                keys.update(thinning.keys_of(connection, block))
                start = block.last + 1
    for begins, ends in (*raw, (start, last)):
        rows = select(
            f"""WITH few AS (
                SELECT * FROM readings WHERE commit_id BETWEEN {begins:d} AND {ends:d} AND {where})
            {thinning.kept("few", stride)}
            UNION SELECT min({KEY}) FROM few GROUP BY specimen_id
            UNION SELECT max({KEY}) FROM few GROUP BY specimen_id"""
        )
        keys.update(key for (key,) in rows)
    return keys
