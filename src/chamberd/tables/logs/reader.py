"""Reads the files of a log as one, and says how it understood them."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import counted, some, span
from chamberd.model.times import LOCAL_ZONE, ZONE_FORMS, read_time, show_time
from chamberd.tables.logs import dates, lines
from chamberd.tables.logs.asides import Said
from chamberd.tables.logs.file import LogFile
from chamberd.tables.logs.hints import FLAGS, NO_COLUMN, Hints
from chamberd.tables.logs.series import Floats, Series, compare

_MOST_NOTES = 8
_LONGEST_CLOCK_CHANGE = 2 * 3600.0  # Files that overlap by no more than this need not agree.

Progress = Callable[[str, float], None]  # What is being done, and the share of it that is done.


@dataclass(frozen=True)
class Log:
    series: dict[str, Series]  # By quantity, with times in UTC. It always has the temperature.
    files: list[dict[str, str]]
    understood: list[str]
    assumed: set[str]  # The quantities whose unit nothing states.
    unused: dict[str, list[str]]  # By quantity, the columns of numbers that might yet hold it.
    measured: tuple[str, ...]  # The quantities that a person has stated to be no settings.
    disowned: Floats  # The times of rows that do not count, across which nothing is earned.
    # These are for `vetting`, which knows the plan.
    states: list[Said]
    words: list[Said]
    extremes: dict[tuple[str, str], Series]  # By quantity and column.
    remarks: list[str]


def read_log(
    paths: Sequence[Path],
    hints: Hints,
    progress: Progress = lambda *_: None,
    *,
    zone_matters: bool = False,
) -> Log:
    """With `zone_matters`, a time that names no zone is refused, and not taken as this PC's."""
    size, done = lines.require_within_limits(paths) or 1, 0
    described = [lines.described(path, "log") for path in dict.fromkeys(paths)]
    files: list[LogFile] = []

    def advance(read: int) -> None:
        progress("Reading the log", (done + read) / size)

    for path in dict.fromkeys(paths):
        with _in(path):
            files.append(LogFile(path, hints, advance))
        done += path.stat().st_size
        advance(0)
    _require_columns(files, hints)
    parts, said = _timed(files, hints, zone_matters=zone_matters)
    quantities = [one for one in FLAGS if any(one in part for part in parts.values())]
    series = {quantity: _joined(quantity, parts) for quantity in quantities}
    if "temperature" not in series or not series["temperature"].interval:
        remedy = "Check --since and --until" if hints.since or hints.until else "Check the file"
        remedy += ", and --only" * bool(hints.only)
        raise BadInput(Problem("the log has under two readings of the temperature", remedy))
    _require_percent(series)
    layouts = [file.layout for file in files]
    spare = [c for x in layouts for c in x.unused if c.kind == "number"]
    spare = [c for c in spare if not (c.heading.is_set_point or c.heading.quantity(c.unit))]
    understood = [_extent(files, series["temperature"]), *said, *_columns(files), *_notes(files)]
    extremes: dict[tuple[str, str], list[Series]] = {}
    for key, one in (item for file in files for item in file.extremes.items()):
        extremes.setdefault(key, []).append(one)
    return Log(
        series,
        described,
        understood,
        assumed={q for x in layouts for q, one in x.readings.items() if one.is_assumed},
        unused={q: [*dict.fromkeys(str(c) for c in spare if not c.foreign_unit(q))] for q in FLAGS},
        measured=hints.measured,
        disowned=np.unique(np.concatenate([file.disowned for file in files])),
        states=[one for file in files for one in file.states],
        words=[one for file in files for one in file.words],
        extremes={key: Series.merged(own) for key, own in extremes.items()},
        remarks=list(_stated(hints)),
    )


def _stated(hints: Hints) -> Iterator[str]:
    """Yield what the result takes on a person's word."""
    for quantity in hints.measured:
        yield f"A person stated that the log's {quantity.replace('_', ' ')} was measured, not set"
    if only := [f"{column!r} is {value!r}" for column, value in hints.only]:
        yield f"A person stated that the log's rows count only where {some(only, 8)}"
    if hints.disregarded:
        yield f"A person chose to disregard {some([*map(repr, hints.disregarded)], 8)} in the log"


@contextmanager
def _in(path: Path) -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        raise BadInput(*(replace(one, file=str(path)) for one in error.problems)) from None


def _require_columns(files: Sequence[LogFile], hints: Hints) -> None:
    needed = {"temperature", *(q for q, name in hints.columns.items() if name != NO_COLUMN)}
    missing = [q for q in FLAGS if q in needed and not any(q in f.layout.readings for f in files)]
    for state, _ in hints.only:
        if not any(
            c.is_among([state]) or state in c.parts for f in files for c in f.layout.filters
        ):
            remedy = f"Use {files[0].layout.listed}"
            raise BadInput(Problem(f"there is no column {state!r}", remedy, place="--only"))
    idle = [file for file in files if not file.layout.readings]
    if missing or idle:
        file, quantity = [*idle, *files][0], [*missing, "temperature"][0]
        cause = f"no column is known to be a reading of the {quantity.replace('_', ' ')}"
        if name := hints.columns.get(quantity):
            cause = f"there is no column {name!r}"
        elif any(one.heading.is_set_point for one in file.layout.unused):
            cause += ", and a set point shows nothing of what happened"
        choices = f", of: {file.layout.listed}" if file.layout.listed else ", by its number"
        raise BadInput(Problem(cause, f"Give {FLAGS[quantity]} COLUMN{choices}", str(file.path)))


def _timed(
    files: Sequence[LogFile], hints: Hints, *, zone_matters: bool
) -> tuple[dict[Path, dict[str, Series]], list[str]]:
    """Return each file's readings, and what there is to say of how the times were read."""
    parts, said = {}, dict[str, None]()
    own_orders = [_orders(file, hints) for file in files]
    shown = {orders[0] for orders in own_orders if len(orders) == 1} - {""}
    if hints.start and sum(not file.stamps.dated for file in files) > 1:
        raise BadInput(Problem("several files cannot all begin at --start", "Give them dates"))
    for file, orders in zip(files, own_orders, strict=True):
        zone = hints.zone or file.stamps.stated_zone or LOCAL_ZONE
        since, until = (
            read_time(text, zone, flag) if text else None
            for text, flag in ((hints.since, "--since"), (hints.until, "--until"))
        )
        with _in(file.path):
            order = _one_order(file, orders, shown)
            times, by_zone = file.stamps.moments(order or "ymd", zone, hints.start)
            is_assumed = by_zone and not (hints.zone or file.stamps.stated_zone)
            if is_assumed and zone_matters:
                raise BadInput(Problem("its times name no zone", f"Give --zone: {ZONE_FORMS}"))
            low = since.moment.timestamp() if since else -math.inf
            parts[file.path] = file.series(
                times, low, until.moment.timestamp() if until else math.inf
            )
        how = [" and ".join(map(str, file.layout.time)), dates.IN_WORDS.get(order, "")]
        if file.stamps.dated and not any(day.text for day in file.stamps.days) and not hints.start:
            how.append("with the date from the file's name")
        if unit := file.stamps.counted_in:
            how.append(f"elapsed, in {unit}")
        if by_zone:
            how.append(f"in {zone.name}" + ", as it names no zone (--zone)" * is_assumed)
        said[f"Time: {', '.join(filter(None, how))}"] = None
        said |= dict.fromkeys(one.note for one in (since, until) if one and one.note)
    return parts, list(said)


def _orders(file: LogFile, hints: Hints) -> list[str]:
    """Return the orders in which a file's dates could be. It is [""] if they all give the same."""
    days = file.stamps.dated
    if all(len(day.starts) == 3 and len({*day.starts.values()}) == 1 for day in days):
        return [""]
    if stated := hints.date_order or file.stamps.stated_order:
        if wrong := next((day for day in days if stated not in day.starts), None):
            cause = f"{wrong.text!r} is no date with the {dates.IN_WORDS[stated]}"
            raise BadInput(Problem(cause, "Check --date-order", str(file.path)))
        return [stated]
    if not dates.possible_orders(days):
        clash = {min(day.starts): day.text for day in days if len(day.starts) < 3}
        cause = f"its dates are not all in one order: {some(list(map(repr, clash.values())))}"
        raise BadInput(Problem(cause, "Export the log again", str(file.path)))
    # A date such as 05/05 reads alike in two orders, so it shows neither to the other files.
    return [one for one in dates.ORDERS if all(one in day.starts for day in days)]


def _one_order(file: LogFile, orders: list[str], shown: set[str]) -> str:
    """Of daily files, one from the 13th or later shows the order of them all."""
    if len(orders) > 1 and len(shown) == 1 and shown <= {*orders}:
        return min(shown)
    if len(orders) == 1 or len(dates.possible_orders(file.stamps.dated)) == 1:
        return orders[0]
    day = next(one for one in file.stamps.dated if len({*one.starts.values()}) > 1)
    choices = (f"--date-order {one} if it is {show_time(day.starts[one])[:10]}" for one in orders)
    cause = f"the date {day.text!r} can be read in more than one order"
    raise BadInput(Problem(cause, f"Give {', or '.join(choices)}"))


def _joined(quantity: str, parts: dict[Path, dict[str, Series]]) -> Series:
    """Files that cover the same time must be of the same chamber."""
    own = sorted(
        ((part[quantity], path) for path, part in parts.items() if quantity in part),
        key=lambda one: one[0].times[0],
    )
    latest = own[0]
    for before, (series, path) in pairwise(own):
        latest = max(latest, before, key=lambda one: one[0].times[-1])
        overlap = min(latest[0].times[-1], series.times[-1]) - series.times[0]
        is_copy = overlap > _LONGEST_CLOCK_CHANGE or series.times[0] == latest[0].times[0]
        if is_copy and (apart := compare(quantity, series, latest[0]).disagreement):
            cause = f"it covers the same time as {latest[1].name}, but {apart}"
            raise BadInput(Problem(cause, "Give only the specimens' own chamber", str(path)))
    return Series.merged([series for series, _ in own])


def _require_percent(series: dict[str, Series]) -> None:
    if "humidity" in series and 0 < series["humidity"].values.max() <= 1:
        remedy = "Export it in percent, as 85, or give --humidity none"
        raise BadInput(Problem("the log's humidity seems to be in fractions", remedy))


def _extent(files: Sequence[LogFile], temperature: Series) -> str:
    first, last = (show_time(temperature.times[end]) for end in (0, -1))
    rows = counted(sum(file.rows for file in files), "row")
    every = span(temperature.interval)
    return f"Log: {rows} in {counted(len(files), 'file')}; every {every} from {first} to {last}"


def _columns(files: Sequence[LogFile]) -> Iterator[str]:
    for quantity in FLAGS:
        readings = (one for file in files if (one := file.layout.readings.get(quantity)))
        said = (
            f"{one.column}, in {one.unit}" + ", as it names no unit" * one.is_assumed
            for one in readings
        )
        if ways := list(dict.fromkeys(said)):
            yield f"{quantity.replace('_', ' ').capitalize()}: {some(ways)}"
    if extremes := [*dict.fromkeys(str(c) for file in files for c in file.layout.extremes)]:
        yield f"Lowest and highest, judged unless they are only limits: {some(extremes, 6)}"
    unused = (c for file in files for c in file.layout.unused)
    if names := [*dict.fromkeys(f"{c}{' (a set point)' * c.heading.is_set_point}" for c in unused)]:
        yield f"Not used: {some(names, 12)}"


def _notes(files: Sequence[LogFile]) -> Iterator[str]:
    notes = [f"{file.path.name}: {note}" for file in files for note in file.notes]
    yield from (note.encode(errors="replace").decode() for note in notes[:_MOST_NOTES])
    if more := len(notes[_MOST_NOTES:]):
        yield f"There are {more:,} more such notes"
