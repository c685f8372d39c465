"""Parts of a run, as plain data for the API."""

from collections.abc import Sequence
from functools import lru_cache

from chamberd.model.bench import ROLES
from chamberd.model.records import Kind, iso
from chamberd.reports.history import history
from chamberd.state.fold import RunState
from chamberd.state.life import LifeRows, life_summary
from chamberd.store.reader import RunFile
from chamberd.web.site import Json, Site

_SPANS_OF_SCANS = 300
_BEARS_ON = {"resume": (Kind.HOLD, Kind.REQUEST), "amend": (Kind.AMENDED,)}
_COUNT = (
    "SELECT count(*) FROM readings WHERE specimen_id = (SELECT id FROM specimens WHERE name = ?)"
)


def specimens(state: RunState) -> list[Json]:
    return [
        {
            "specimen": name,
            "group": state.plan.group_of[name],
            "part": state.plan.part_of(name),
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
    shown, log = file.measurements(name, spans=_SPANS_OF_SCANS), file.events()
    left_out = file.rows(_COUNT, name)[0][0] - len(shown)
    with site.state(file) as state:
        return history(state, name, shown, log) | {"left_out": left_out}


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


def news(file: RunFile, action: str, commit: int) -> str | None:
    """Return the message of the latest event after this commit that bears on the action."""
    query = "SELECT kind, message FROM event_log WHERE commit_id > ? ORDER BY seq DESC"
    kinds = _BEARS_ON.get(action, ())
    found = file.rows(query, commit) if kinds else ()
    return next((str(message) for kind, message in found if kind in kinds), None)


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
