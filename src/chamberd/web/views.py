"""Parts of a run, as plain data for the API."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

from chamberd.model.bench import ROLES
from chamberd.model.records import Kind, Measurement, iso
from chamberd.reports.history import history
from chamberd.state.fold import RunState
from chamberd.state.life import LifeRows, life_summary
from chamberd.store.reader import RunFile
from chamberd.web.site import Json, Site

_SPANS_OF_SCANS = 300


def specimens(state: RunState) -> list[Json]:
    return [
        {
            "specimen": name,
            "standing": one.standing,
            "intermittent": one.intermittents > 0,
            "failure": one.failure
            and {
                "check": one.failure.check,
                "lower": one.failure.lower,
                "upper": one.failure.upper,
            },
        }
        for name, one in state.lot.specimens.items()
    ]


def specimen(site: Site, file: RunFile, name: str) -> Json:
    """The readings are fetched first, so that the state is never behind them."""
    readings, log = file.measurements(name), file.events()
    shown = _thinned(readings)
    with site.state(file) as state:
        return history(state, name, shown, log) | {"left_out": len(readings) - len(shown)}


def instruments(state: RunState, links: Sequence[Json]) -> list[Json]:
    """`links` are the daemon's counts, if one conducts the run."""
    info, situation = state.info, state.situation
    roles: dict[str, list[str]] = {}
    for role in ROLES:
        for name in info.station.instruments(role):
            roles.setdefault(name, []).append(role)
    identity = ("maker", "model", "serial_number", "firmware")
    return [
        {
            "instrument": name,
            "roles": played,
            "driver": known.driver if (known := info.bench.instruments.get(name)) else name,
            **{key: situation.instruments.get(name, {}).get(key) for key in identity},
            "calibration_due": known and known.calibration_due,
            "lost": situation.lost.get(name),
            "link": next((link for link in links if link["instrument"] == name), None),
        }
        for name, played in roles.items()
    ]


def hold_or_task_after(file: RunFile, commit: int) -> str | None:
    """Return the message of the latest hold or task that was stored after this commit."""
    query = "SELECT message FROM event_log WHERE commit_id > ? AND kind IN (?, ?) ORDER BY seq"
    found = file.rows(query, commit, Kind.HOLD.value, Kind.REQUEST.value)
    return str(found[-1].message) if found else None


def events(file: RunFile, kinds: Sequence[Kind], after: int, limit: int) -> list[Json]:
    return [
        {
            "seq": event.seq,
            "time_utc": iso(time),
            "exposure": exposure,
            "kind": event.kind.value,
            "specimen": event.specimen,
            "message": event.message,
            "detail": event.detail,
        }
        for time, exposure, event in file.events(*kinds, after=after, limit=limit)
    ]


@lru_cache(maxsize=8)
def life(rows: LifeRows) -> Json:
    """Return the summary's fit with its plot, which is null until something has failed."""
    if not rows.failures:
        return {"life": life_summary(rows), "plot": None}
    from chamberd.plots.probability import plot_data

    return {"life": life_summary(rows), "plot": plot_data(rows.fit())}


def _thinned(readings: Sequence[Measurement]) -> list[Measurement]:
    """All from checkpoints. Of scans under stress, the extremes of each verdict in each span."""
    scans = [place for place, one in enumerate(readings) if one.checkpoint is None]
    stride = math.ceil(len(scans) / _SPANS_OF_SCANS)
    dropped: set[int] = set()

    def kind(place: int) -> tuple[str, str]:
        return readings[place].check, readings[place].verdict or ""

    for start in range(0, len(scans), stride or 1):
        for _, alike in groupby(sorted(scans[start : start + stride], key=kind), kind):
            dropped.update(sorted(alike, key=lambda place: readings[place].value or 0.0)[1:-1])
    return [one for place, one in enumerate(readings) if place not in dropped]
