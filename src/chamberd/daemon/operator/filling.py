"""Credits, from a chamber's log, a time that a live run did not see.

Only a stretch between two of the run's own readings is open to it, and each stretch only once.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from chamberd.daemon.core.thinning import thinned
from chamberd.daemon.operator.actions import MAX_LOG_ROWS, Fill
from chamberd.model import events
from chamberd.model.causes import HoldCause
from chamberd.model.errors import BadInput, Problem
from chamberd.model.records import Event, Kind, RunInfo
from chamberd.model.schedule import Stage
from chamberd.model.text import counted, show_exposure, some, span
from chamberd.model.times import show_time
from chamberd.state import tolerance
from chamberd.state.fold import RunState
from chamberd.state.rules import logged
from chamberd.state.rules.evidence import SHORTEST_DOUBTED_STILLNESS
from chamberd.store.reader import RunFile
from chamberd.tables.logs.hints import FLAGS
from chamberd.tables.logs.reader import Log
from chamberd.tables.logs.series import Series, compare, side_by_side

_ORDINARY_ROWS, _MOST_ROWS = 500, 10_000  # They are kept in one event, which the feeds carry.
_MOST_GAPS = 100
_FAILED_PROOFS = (HoldCause.BIAS_NOT_SHOWN, HoldCause.LEAD_OFF)


class Span(NamedTuple):
    since: float  # In seconds since the run began.
    until: float


@dataclass(frozen=True)
class Witnessed:
    """What a run has itself recorded. Times are seconds since it began."""

    readings: dict[tuple[str, str], Series]  # The good ones, by instrument and quantity.
    events: list[tuple[float, Event]]
    origin: float  # The UTC of its start, by the PC's clock as it was last set.
    until: float  # The UTC up to which it is complete.

    @classmethod
    def read(cls, file: RunFile, fill: Fill, now: float) -> Self:
        """Blocks. It reads a little more than the log covers, to find where each gap begins."""
        kinds = Kind.HOLD, Kind.RELEASED, Kind.DOUBT, Kind.SENSOR_FROZEN
        times = "SELECT seq, elapsed FROM event_log e JOIN commits c ON c.id = e.commit_id"
        logged_events, elapsed = file.events(*kinds), dict(map(tuple, file.rows(times)))
        last = "SELECT time_ms / 1000.0 - elapsed FROM commits ORDER BY id DESC LIMIT 1"
        origin = file.rows(last)[0][0]
        margin = 2 * max(tolerance.longest_gap(file.info, x) for x in _witnesses(file.info))
        covered = min(fill.times) - origin - margin, max(fill.times) - origin + margin
        found = defaultdict(list)
        for at, instrument, quantity, value in file.good_samples(*covered):
            found[instrument, quantity].append((at, value))
        return cls(
            {key: Series(*np.array(rows).T) for key, rows in found.items()},
            [(elapsed[one.event.seq], one.event) for one in logged_events],
            origin,
            now,
        )


def as_fields(log: Log) -> dict[str, Any]:
    """Return what a `Fill` says of a log."""
    series = {q: one for q, one in log.series.items() if q != "bias_current"}
    times, values = side_by_side(series, np.concatenate([one.times for one in series.values()]))
    if (rows := max(len(times), len(log.disowned))) > MAX_LOG_ROWS:
        cause = f"the log has {rows:,} rows, and {MAX_LOG_ROWS:,} can be given at once"
        raise BadInput(Problem(cause, "Give the gap and an hour on each side: --since, --until"))
    readings = {
        quantity: [None if math.isnan(one) else one for one in own.round(4).tolist()]
        for quantity, own in values.items()
    }
    said: dict[str, Any] = {"files": log.files, "understood": [*log.understood, *log.remarks]}
    said |= {
        "measured": [q for q in log.measured if q in series],
        "disowned": log.disowned.tolist(),
    }
    return said | {"times": times.round(3).tolist(), "readings": readings}


def events_for(fill: Fill, state: RunState, own: Witnessed) -> list[Event]:
    """Return an event for each gap that the log covers. Raises BadInput if there is none."""
    _require_a_stress(fill, state)
    log = {q: Series(one.times - own.origin, one.values) for q, one in _series(fill).items()}
    compared = _require_agreement(log, state.info, own)
    found: list[events.Filled] = []
    stage = state.progress.stage
    # The last cycle must be seen whole if the specimens are scanned in it, and one is under way.
    left = max(stage.amount - state.progress.earned - 2 * bool(stage.cycles and stage.watch), 0.0)
    for gap in _open_gaps(fill, state, own):
        within = {q: one.between(*gap) for q, one in log.items()}
        if len(found) < _MOST_GAPS and (filled := _filled(fill, state, within, compared, own)):
            if filled.credited > left:
                message = (
                    f"{filled.message}. Only {show_exposure(left, str(stage.stress))} can count"
                )
                filled = replace(filled, message=f"{message}, as the stage ends", credited=left)
            found.append(filled)
            left -= filled.credited
    if not found:
        first, last = (show_time(end(fill.times)) for end in (min, max))
        cause = f"from {first} to {last} the log covers no gap that is still open in this stage"
        remedy = (
            "Check its zone. Not open is time that the run saw, that it was paused or held for a "
            "person, that a log has filled, or that a failed proof has put in doubt since"
        )
        raise BadInput(Problem(cause, remedy))
    if not any(one.credited or one.harm for one in found):
        raise BadInput(Problem(f"nothing is credited. {found[0].message}", "Check the log"))
    return list(found)


def _series(fill: Fill) -> dict[str, Series]:
    times, found = np.array(fill.times), {}
    for quantity, values in fill.readings.items():
        if (given := ~np.isnan(column := np.array(values, float))).any():
            found[str(quantity)] = Series.merged([Series(times[given], column[given])])
    return found


def _require_a_stress(fill: Fill, state: RunState) -> None:
    stage, situation = state.progress.stage, state.situation
    if situation.stopping or situation.winding_down or not stage.stress:
        cause = "the run is not in a stress, and a stage that is over has had all its exposure"
        raise BadInput(Problem(cause, "Give the log while the stage with the gap is under way"))
    if tolerance.channel(state.info.station.chamber, "cycles") in state.progress.position.latest:
        cause = "a person counts this run's cycles, so a log would add them twice"
        raise BadInput(Problem(cause, "Give the count to `chamberd record conditions`"))
    varies = any(one.in_cycles or one.not_in_cycles for one in stage.segments)
    if stage.timed and (state.progress.driven or varies):
        why = "its cycles differ" if varies else "only chamberd moves it on"
        cause = f"a log cannot show how far the profile {stage.name} has come, since {why}"
        raise BadInput(Problem(cause, "The run makes up those cycles by itself"))
    needed = {quantity for segment in stage.segments for quantity in segment.bands}
    if missing := sorted(needed - _series(fill).keys()):
        what = " or the ".join(quantity.replace("_", " ") for quantity in missing)
        cause = f"the log does not show the {what}, and {stage.name} earns nothing without"
        raise BadInput(Problem(cause, "Name its column, or add a log that has it"))


def _require_readings(fill: Fill, stage: Stage) -> None:
    """A number that never wavers while it is in tolerance is a setting."""
    for quantity, (times, values) in _series(fill).items():
        inside = np.zeros(len(times), bool)
        for band in stage.bands(quantity):
            inside |= (values >= band.low) & (values <= band.high)
        is_still = inside.any() and not Series(times[inside], values[inside]).wavers(quantity)
        if is_still and quantity not in fill.measured:
            what, name = quantity.replace("_", " "), FLAGS[quantity][2:]
            cause = f"the log's {what} never wavers, so it may be a setting or a frozen sensor"
            remedy = f"Give a log of actual values, or --measured {name} if this is one"
            raise BadInput(Problem(cause, remedy))


def _witnesses(info: RunInfo) -> list[str]:
    return [*tolerance.thermometers(info), *filter(None, [info.station.supply])]


def _require_agreement(log: Mapping[str, Series], info: RunInfo, own: Witnessed) -> int:
    """A log is one sensor's, so it must agree with one of ours. Return the readings compared."""
    compared = 0
    for quantity, series in log.items():
        ours = (own.readings.get((name, quantity)) for name in _witnesses(info))
        in_utc = [Series(x.times + own.origin, x.values) for x in (series, *filter(None, ours))]
        results = [one for x in in_utc[1:] if (one := compare(quantity, x, in_utc[0])).compared]
        if results and all(one.disagreement for one in results):
            cause = f"the run's own readings and the log disagree: {results[0].disagreement}"
            raise BadInput(Problem(cause, "Check that it is this chamber's log, and its zone"))
        compared += max((one.compared for one in results if not one.disagreement), default=0)
    return compared


def _open_gaps(fill: Fill, state: RunState, own: Witnessed) -> Iterator[Span]:
    info, entered = state.info, state.progress.position.entered_at
    doubted = [at for at, event in own.events if at >= entered and _casts_doubt(event)]
    first, now = max([entered, *doubted]), own.until - own.origin
    closed = [*_held(own, now), *(Span(one.since, one.until) for one in state.proofs.logs.fills)]
    name = tolerance.thermometers(info)[0]
    longest, read = tolerance.longest_gap(info, name), own.readings.get((name, "temperature"))
    seen = np.concatenate([[first], read.between(first, now).times if read else [], [now]])
    vouched = longest if info.bench.is_manual(name) else 0.0  # A person's reading lasts.
    gaps = [Span(seen[n] + vouched, seen[n + 1]) for n in np.flatnonzero(np.diff(seen) > longest)]
    if fill.began and not doubted:
        gaps.insert(0, _before_the_run(fill.began.timestamp() - own.origin, state))
    for gap in gaps:
        yield from _without(gap, sorted(closed))


def _before_the_run(began: float, state: RunState) -> Span:
    """The initial readings then followed some of the stress, which must hide nothing."""
    plan, stage = state.plan, state.progress.stage
    drift = [name for name, check in plan.checks.items() if check.has_baseline]
    if began >= 0:
        why = "the run had started by then"
    elif any(one.stress for one in plan.stages[: stage.index]):
        why = "only the test's first stress can have begun before the run"
    elif drift:
        why = f"{some(drift)} is judged from a first reading, and that was taken after the stress"
    elif excluded := state.lot.named("excluded"):
        why = f"{some(excluded)} was excluded as bad at the start, and may have failed in that time"
    else:
        return Span(began, 0.0)
    raise BadInput(Problem(f"no time before the run can be credited: {why}", "Leave out --began"))


def _casts_doubt(event: Event) -> bool:
    failed = isinstance(event, events.Held) and event.cause in _FAILED_PROOFS
    frozen = isinstance(event, events.SensorFroze) and event.alone
    return failed or frozen or isinstance(event, events.Doubted)


def _held(own: Witnessed, now: float) -> Iterator[Span]:
    """While a run waits for a person, the specimens may be out of the chamber."""
    since = None
    for at, event in own.events:
        if isinstance(event, events.Held) and event.needs_person and since is None:
            since = at
        elif isinstance(event, events.Released) and since is not None:
            yield Span(since, at)
            since = None
    if since is not None:
        yield Span(since, now)


def _without(gap: Span, closed: list[Span]) -> Iterator[Span]:
    since = gap.since
    for one in [*closed, Span(gap.until, math.inf)]:
        if since < (until := min(one.since, gap.until)):
            yield Span(since, until)
        since = max(since, one.until)


def _filled(
    fill: Fill, state: RunState, log: Mapping[str, Series], compared: int, own: Witnessed
) -> events.Filled | None:
    plan, stage, temperature = state.plan, state.progress.stage, log["temperature"]
    if not temperature.interval:
        return None
    log = {q: Series(x.times.round(3), x.values.round(4)) for q, x in log.items() if len(x.times)}
    rows = thinned(
        log, plan, [stage], _ORDINARY_ROWS, (np.array(fill.disowned) - own.origin).round(3)
    )
    since, until = float(rows.times[0]), float(rows.times[-1])
    when = f"{show_time(own.origin + since)} to {show_time(own.origin + until)}"
    if len(rows) > _MOST_ROWS:
        cause = f"too much happens from {when} to be recorded at once"
        raise BadInput(Problem(cause, "Give it in parts, with --since and --until"))
    if until - since >= SHORTEST_DOUBTED_STILLNESS:
        _require_readings(fill, stage)
    judged = [list(row) for row in rows.each(0, len(rows))]
    earned, seen = logged.shown_of(plan, stage, rows.interval, list(rows.values), judged)
    counts = {Kind.EXCURSION: "excursion", Kind.GAP: "gap", Kind.SENSOR_FROZEN: "frozen sensor"}
    notable = [counted(n, x) for k, x in counts.items() if (n := sum(e.kind is k for e in seen))]
    message = (
        f"Of the {span(until - since)} from {when}, {some([one.name for one in fill.files])} shows "
        f"{show_exposure(earned, str(stage.stress))} in tolerance"
        + (f", with {' and '.join(notable)}" if notable else "")
        + (f". It agrees with {counted(compared, 'reading')} of the run's own" * bool(compared))
        + (". It overlaps none of the run's own readings" * (not compared))
        + "".join(f". Its {q.replace('_', ' ')} is stated to be measured" for q in fill.measured)
        + f". Given by {fill.author}: {fill.reason}"
    )
    return events.Filled(
        message,
        **fill.model_dump(include={"author", "reason", "files", "understood"}),
        stage=stage.index,
        since=since,
        until=until,
        credited=earned,
        compared=compared,
        interval=rows.interval,
        quantities=list(rows.values),
        rows=judged,
        harm=next((one.cause for one in seen if isinstance(one, events.Harmed)), None),
    )
