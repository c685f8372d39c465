"""The status of every run in a plant database."""

import json
import threading
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from chamberd.model.records import iso
from chamberd.web.site import Json

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection

# `xmin` changes whenever the row does.
_VERSIONS = "SELECT run_id, xmin::text FROM run_info ORDER BY started_ms, run_id"
_STORED = """
    SELECT run_id, uuid, bench_name, last_commit, extract(epoch FROM synced)::float8, status
    FROM run_info WHERE run_id = ANY(%s)
"""
_HEADERS = """
    SELECT u.run_id, u.name, u.station, u.plan::json ->> 'name', u.lot, u.simulated, u.basis,
        u.started_ms, coalesce(c.time_ms, u.started_ms), coalesce(c.exposure, 0), u.last_commit,
        l.specimens, l.failures
    FROM run_info u LEFT JOIN commits c ON (c.run_id, c.id) = (u.run_id, u.last_commit),
    LATERAL (
        SELECT count(*) AS specimens, count(upper) AS failures FROM lives
        WHERE run_id = u.run_id AND lower IS NOT NULL
    ) l
    WHERE u.run_id = ANY(%s)
"""
_LAST_EVENTS = """
    SELECT r, k, e.seq, e.message, e.detail,
        (SELECT time_ms FROM commits WHERE (run_id, id) = (r, e.commit_id))
    FROM unnest(%s::integer[]) r, unnest(%s::text[]) k,
    LATERAL (SELECT * FROM event_log WHERE (run_id, kind) = (r, k) ORDER BY seq DESC LIMIT 1) e
"""
# A kind of event that stops a run → the kinds that end it.
_ENDED_BY = {
    "interrupted": ("resumed",),
    "hold": ("released", "finished"),
    "request": ("done", "stage", "finished"),
    "entries_due": ("stage", "finished"),
}
_KINDS = list({"decision", *_ENDED_BY, *(kind for ends in _ENDED_BY.values() for kind in ends)})
_NEEDED = {"run", "station", "lot", "state", "decision", "commit"}


class Statuses:
    """Keeps each run's status, and reads it again only when the run's row has changed."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, str], Json] = {}
        self._reading = threading.Lock()

    def read(self, plant: "Connection") -> list[Json]:
        """Return them all, oldest first. Call it inside a transaction."""
        with self._reading:
            versions = plant.execute(_VERSIONS).fetchall()
            changed = [row[0] for row in versions if row not in self._known]
            fresh = _read(plant, changed) if changed else {}
            found = {row: self._known.get(row) or fresh.get(row[0]) for row in versions}
            self._known = {row: status for row, status in found.items() if status}
            return list(self._known.values())


def _read(plant: "Connection", runs: list[int]) -> dict[int, Json]:
    found, own = {}, {}
    for run, uuid, bench, last_commit, synced, text in plant.execute(_STORED, [runs]):
        own[run] = {"id": uuid, "bench": bench, "synced_utc": synced and iso(synced)}
        status = parsed(text)
        if (
            isinstance(status, dict)
            and status.keys() >= _NEEDED
            and status["commit"] >= last_commit
        ):
            found[run] = status | {"partial": False}
    if without := [run for run in own if run not in found]:
        found |= _from_the_records(plant, without)
    return {run: status | own[run] for run, status in found.items()}


def _from_the_records(plant: "Connection", runs: list[int]) -> dict[int, Json]:
    """Work out what can be told quickly of runs that have no stored status.

    The first release stores none, and none is current while a run is being copied.
    """
    last: dict[int, dict[str, Json]] = defaultdict(dict)
    for run, kind, seq, message, detail, time_ms in plant.execute(_LAST_EVENTS, [runs, _KINDS]):
        last[run][kind] = json.loads(detail) | {"seq": seq, "message": message, "ms": time_ms}
    names = "run", "station", "plan", "lot", "simulated", "basis"
    return {
        run: dict(zip(names, header, strict=True))
        | {
            "started_utc": iso(started_ms / 1000),
            "updated_utc": iso(updated_ms / 1000),
            "exposure": exposure,
            "commit": commit,
            "specimens": specimens,
            "failures": failures,
            "partial": True,
        }
        | _state_from(last[run])
        for run, *header, started_ms, updated_ms, exposure, commit, specimens, failures in (
            plant.execute(_HEADERS, [runs])
        )
    }


def _state_from(last: dict[str, Json]) -> Json:
    """`last` holds the run's latest event of each kind."""

    def in_force(kind: str) -> Json | None:
        ended = max((last[end]["seq"] for end in _ENDED_BY[kind] if end in last), default=0)
        return last[kind] if kind in last and last[kind]["seq"] > ended else None

    hold, task = in_force("hold"), in_force("request") or in_force("entries_due")
    states = {
        "finished": "finished" in last,
        "interrupted": in_force("interrupted"),
        "paused": hold and hold["cause"] == "paused",
        "held": hold,
        "waiting": task,
    }
    return {
        "state": next((state for state, holds in states.items() if holds), "running"),
        "stopped": last.get("finished", {}).get("stopped", False),
        "decision": last.get("decision", {}).get("decision", "continue"),
        "hold": hold
        and {key: hold[key] for key in ("cause", "message", "remedy", "needs_person")}
        | {"since_utc": iso(hold["ms"] / 1000)},
        "waiting_for": task and task["message"],
    }


def parsed(text: str | None) -> Any:
    """Return the JSON that a PC stored, or None if there is none that can be read."""
    try:
        return text and json.loads(text)
    except ValueError:
        return None
