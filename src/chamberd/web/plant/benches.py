"""The benches of a plant database: when each was last heard from, and what troubles it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from chamberd.model.records import iso
from chamberd.web.plant.statuses import parsed
from chamberd.web.site import Json

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection

_MISSED_ROUNDS = 3
_SLACK_SECONDS = 30
_OLD_NEWS_SECONDS = 900  # For a PC that has not said how often it syncs.

_NOW = "SELECT extract(epoch FROM now())::float8"
_PCS = """
    SELECT name, host, extract(epoch FROM seen)::float8, every, stations, health, software
    FROM benches ORDER BY seen
"""


def read_benches(plant: "Connection", runs: Sequence[Json]) -> tuple[float, dict[str, Json]]:
    """Return the time, and each bench by name. Every time is the database's, not a PC's."""
    now = plant.execute(_NOW).fetchall()[0][0]
    pcs: dict[str, list[Json]] = defaultdict(list)
    for name, host, seen, every, stations, health, software in plant.execute(_PCS):
        quiet = every is not None and now - seen > _MISSED_ROUNDS * every + _SLACK_SECONDS
        pcs[name].append(
            {
                "host": host,
                "software": software,
                "seen_utc": iso(seen),
                "contact": "by_hand" if every is None else "quiet" if quiet else "reporting",
                "stations": parsed(stations) or [],
                "health": parsed(health) or None,
            }
        )
    runs_of: dict[str, list[Json]] = defaultdict(list)
    for run in runs:
        runs_of[run["bench"]].append(run)
    names = sorted({*pcs, *runs_of})
    return now, {name: _bench(name, pcs[name], runs_of[name], now) for name in names}


def _bench(name: str, pcs: Sequence[Json], runs: Sequence[Json], now: float) -> Json:
    """Sum up a bench. If two PCs use its name, it is quiet as soon as either is."""
    quiet = [pc for pc in pcs if pc["contact"] == "quiet"]
    reporting = [pc for pc in pcs if pc["contact"] == "reporting"]
    if pc := (quiet or reporting or [{}])[-1]:
        contact, seen = pc["contact"], pc["seen_utc"]
    else:
        unfinished = [run for run in runs if run["state"] != "finished"]
        seen = max((run["synced_utc"] or "" for run in unfinished or runs), default="") or None
        overdue = unfinished and (seen or "") < iso(now - _OLD_NEWS_SECONDS)
        contact = "quiet" if overdue else "by_hand"
    stations = [station for one in pcs for station in one["stations"]]
    return {
        "bench": name,
        "contact": contact,
        "seen_utc": seen,
        "host": pc.get("host"),
        "software": pc.get("software"),
        "stations": list(dict.fromkeys(stations or (run["station"] for run in runs))),
        "health": reporting[-1]["health"] if reporting else None,  # Old health is no health.
    }
