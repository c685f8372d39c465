"""Parts of a run, as plain data for the API."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

from chamberd.model.bench import ROLES
from chamberd.model.quantities import QUANTITIES
from chamberd.model.records import Kind, Measurement, iso
from chamberd.model.steps import Inspect, Measure
from chamberd.reports.history import history
from chamberd.state.fold import RunState
from chamberd.state.life import LifeRows, life_summary
from chamberd.store.reader import RunFile
from chamberd.web.site import Json, Site, is_for_a_person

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


def entries(state: RunState) -> Json:
    """What a person may enter, and what is still owed."""
    plan, lot, station = state.plan, state.lot, state.info.station
    stages = [stage for stage in plan.stages if isinstance(stage.step, Measure | Inspect)]
    by_hand = state.info.bench.is_manual
    return {
        "specimens": list(lot.specimens),
        "checks": {
            name: {
                "unit": check.unit,
                "defects": QUANTITIES[check.quantity].defects,
                "rule": check.rule(),
                "required": check.required,
            }
            for name, check in plan.checks.items()
            if any(name in stage.checks for stage in stages)
        },
        "owed": [
            {"checkpoint": number, "check": check, "specimens": due}
            for number, checks in sorted(lot.record.due.open.items())
            for check in checks
            if is_for_a_person(state, number, check) and (due := lot.due(number, check))
        ],
        "conditions": [
            *["temperature", "humidity"]
            * (by_hand(station.chamber) or by_hand(station.sensor or "")),
            *["cycles"] * (by_hand(station.chamber) and plan.basis == "cycles"),
            *["bias"] * by_hand(station.supply or ""),
        ],
    }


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
