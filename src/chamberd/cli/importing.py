"""What `chamberd import` reads besides the log, and what it prints."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text

from chamberd.cli import screen
from chamberd.daemon.importing.sheets import Readings
from chamberd.model import events
from chamberd.model.plan import Plan
from chamberd.model.records import Kind, iso
from chamberd.model.text import Json, span
from chamberd.model.times import show_time
from chamberd.state.summary import summary
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from chamberd.studies.life import readouts
from chamberd.studies.life.reading import Reader
from chamberd.tables.logs.lines import described

_MOST_LISTED = 5
_SAMPLES = (
    "SELECT c.id, time_ms / 1000.0, exposure, quantity, quality_id = 0 FROM commits c "
    "CROSS JOIN samples s ON s.commit_id = c.id JOIN channels n ON n.id = channel_id ORDER BY c.id"
)


def read_sheets(paths: Sequence[Path], plan: Plan, reader: Reader) -> Readings:
    tables = [reader.table(str(path)) for path in paths]
    reader.require_hints_used(tables)
    if not tables:
        return Readings()
    sheets = readouts.read_sheets(tables, plan, reader.check)
    return Readings(
        sheets.readings,
        [described(path, "readings") for path in paths],
        [f"Readings: {line}" for line in (*sheets.understood, *sheets.notes)],
        frozenset(sheets.withdrawn),
        sheets.judged.lot.plan.lot.specimens,
    )


def outcome(path: Path) -> Json:
    """Return the run's summary, with what the log showed to have gone wrong."""
    file = RunFile(path)
    state = load_state(file)
    excursions = []
    turns = file.events(Kind.EXCURSION, Kind.EXCURSION_ENDED, Kind.STAGE, Kind.FINISHED)
    for (time, exposure, event), after in pairwise(turns):
        if isinstance(event, events.Excursion):
            excursions.append(_spell(time, after.time - time, exposure) | {"cause": event.cause})
    gaps = [
        _spell(time - event.duration_s, event.duration_s, exposure)
        for time, exposure, event in file.events_of(events.Gap)
    ]
    gaps = sorted([*gaps, *_unlogged(file), *_frozen(file)], key=lambda one: one["since_utc"])
    found: Json = {"understood": file.events_of(events.Imported)[0].event.understood}
    found |= {"excursions": excursions, "gaps": gaps}
    return {"database": str(file.path)} | summary(state) | {"seal": file.seal()} | found


def render(document: Json) -> RenderableType:
    lost = [*_listed("Excursions", document["excursions"]), *_listed("Gaps", document["gaps"])]
    return Group(screen.facts(lost), Text(), screen.render(document))


def _unlogged(file: RunFile) -> Iterator[Json]:
    """Yield the gaps in which the log has rows, but no reading of some quantity that counts."""
    end = file.events(Kind.FINISHED)[-1].time
    lost: dict[str, int] = {}
    spells: dict[int, tuple[float, float, dict[str, float]]] = {}
    for commit, time, exposure, quantity, is_good in file.rows(_SAMPLES):
        if not is_good and quantity != "bias_current" and quantity not in lost:
            lost[quantity] = commit
            spells.setdefault(commit, (time, exposure, {}))[2][quantity] = end
        elif is_good and quantity in lost:
            spells[lost.pop(quantity)][2][quantity] = time
    for time, exposure, ends in spells.values():
        what = " or ".join(quantity.replace("_", " ") for quantity in ends)
        yield _spell(time, max(ends.values()) - time, exposure) | {
            "cause": f"the log shows no {what}"
        }


def _frozen(file: RunFile) -> Iterator[Json]:
    changes = file.events(Kind.SENSOR_FROZEN, Kind.SENSOR_MOVING, Kind.FINISHED)
    for place, (time, exposure, event) in enumerate(changes):
        if isinstance(event, events.SensorFroze):
            moved = (
                x
                for x in changes[place + 1 :]
                if getattr(x.event, "quantity", None) == event.quantity
            )
            since, until = time - event.duration_s, next(moved, changes[-1]).time
            cause = f"the {event.quantity} stood still, as from a frozen sensor"
            yield _spell(since, until - since, exposure) | {"cause": cause}


def _spell(since: float, seconds: float, exposure: float) -> Json:
    return {"since_utc": iso(since), "duration_s": round(seconds, 3), "exposure": exposure}


def _listed(title: str, spells: Sequence[Json]) -> Iterator[screen.Fact]:
    seconds, reached = 0.0, -math.inf
    for one in spells:  # Two sensors may be out at once, and that time counts once.
        since = datetime.fromisoformat(one["since_utc"]).timestamp()
        seconds += max(since + one["duration_s"] - max(since, reached), 0.0)
        reached = max(reached, since + one["duration_s"])
    total = span(round(seconds, 3))
    yield title, f"{len(spells):,}, of {total} in all" if spells else "none"
    longest = sorted(spells, key=lambda one: -one["duration_s"])[:_MOST_LISTED]
    for one in sorted(longest, key=lambda one: one["since_utc"]):
        cause = f": {one['cause']}" if "cause" in one else ""
        yield "", f"{span(one['duration_s'])} from {show_time(one['since_utc'])}{cause}"
    if len(spells) > _MOST_LISTED:
        yield "", "Those are the longest. The report lists them all"
