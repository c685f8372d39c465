"""What `chamberd import` reads besides the log, and what it prints."""

from collections.abc import Iterator, Sequence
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
    found: Json = {"understood": file.events_of(events.Imported)[0].event.understood}
    found |= {"excursions": excursions, "gaps": gaps}
    return {"database": str(file.path)} | summary(state) | {"seal": file.seal()} | found


def render(document: Json) -> RenderableType:
    lost = [*_listed("Excursions", document["excursions"]), *_listed("Gaps", document["gaps"])]
    return Group(screen.facts(lost), Text(), screen.render(document))


def _spell(since: float, seconds: float, exposure: float) -> Json:
    return {"since_utc": iso(since), "duration_s": round(seconds, 3), "exposure": exposure}


def _listed(title: str, spells: Sequence[Json]) -> Iterator[screen.Fact]:
    total = span(sum(one["duration_s"] for one in spells))
    yield title, f"{len(spells):,}, of {total} in all" if spells else "none"
    longest = sorted(spells, key=lambda one: -one["duration_s"])[:_MOST_LISTED]
    for one in sorted(longest, key=lambda one: one["since_utc"]):
        cause = f": {one['cause']}" if "cause" in one else ""
        yield "", f"{span(one['duration_s'])} from {show_time(one['since_utc'])}{cause}"
    if len(spells) > _MOST_LISTED:
        yield "", "Those are the longest. The report lists them all"
