"""Gathers a run's temperature, humidity and bias for the report's trend plots."""

from collections.abc import Iterator
from itertools import groupby, takewhile

from chamberd.model.events import BiasSet, CheckpointDone, ExcursionEnded, Gap, InstrumentBack
from chamberd.model.outline import Segment
from chamberd.model.schedule import Stage
from chamberd.model.text import moment
from chamberd.plots.trend import Panel, Tolerance, Trace, trend_svg
from chamberd.reports.evidence import Evidence
from chamberd.state.rules.judge import Judge
from chamberd.state.tolerance import thermometers
from chamberd.store.trend import Point, trend

_AXES = {
    "temperature": ("Temperature", "°C"),
    "humidity": ("Humidity", "%RH"),
    "bias_voltage": ("Bias", "V"),
}
_POINTS = 700
_FIRST_CYCLES = 3
_MOST_CHECKPOINT_LINES = 60

Series = dict[tuple[str, str], list[Point]]


def since_the_start(run: Evidence) -> str:
    return f"Hours since the start, {moment(run.info.started)} UTC"


def time_at(run: Evidence, exposure: float) -> float | None:
    """Return the UTC at which the run first had this much exposure."""
    first = "SELECT time_ms / 1000.0 FROM commits WHERE exposure >= ? ORDER BY id LIMIT 1"
    return next((float(time) for (time,) in run.file.rows(first, exposure - 1e-9)), None)


def beneath(run: Evidence) -> list[Panel]:
    """Return the climate for beneath the specimens' curves, labelled only by its units."""
    series, started = trend(run.file, points=_POINTS), run.info.started
    return [
        _panel(run, series, quantity, started)._replace(label=_AXES[quantity][1])
        for quantity in _shown(run, series)
        if quantity != "bias_voltage"
    ]


def conditions_svg(run: Evidence) -> str | None:
    series, started = trend(run.file, points=_POINTS), run.info.started
    if not (shown := _shown(run, series)):
        return None
    checkpoints = [_hours(one.time, started) for one in run.events(CheckpointDone)]
    return trend_svg(
        [_panel(run, series, quantity, started) for quantity in shown],
        since_the_start(run),
        checkpoints if len(checkpoints) <= _MOST_CHECKPOINT_LINES else [],
        [
            (_hours(time - event.duration_s, started), _hours(time, started))
            for time, _, event in run.log
            if isinstance(event, Gap | ExcursionEnded)
        ],
    )


def first_cycles_svg(run: Evidence, step: str) -> str | None:
    """Plot a step's first few cycles, since over a whole run they are too close to tell apart."""
    stage, start = next((stage, entered) for stage, entered in run.stages if stage.name == step)
    few = min(_FIRST_CYCLES, run.state.exposure - start.exposure)
    if few < 1 or not (until := time_at(run, start.exposure + few)):
        return None
    series = trend(run.file, start.time, until, _POINTS)
    shown = [quantity for quantity in _shown(run, series) if stage.bands(quantity)]
    panels = [_panel(run, series, quantity, start.time) for quantity in shown]
    if stage.timed:
        asked = list(_asked(run, stage.name, start.time, until))
        panels = [
            panel._replace(tolerances=[*panel.tolerances, *_moving(asked, quantity)])
            for panel, quantity in zip(panels, shown, strict=True)
        ]
    label = f"Hours since cycling began, {moment(start.time)} UTC"
    return trend_svg(panels, label, until=_hours(until, start.time)) if panels else None


def _asked(
    run: Evidence, step: str, origin: float, until: float
) -> Iterator[tuple[float, Segment]]:
    """Yield what a profile asked for at each poll. Its clock is not stored, so it is run again."""
    judge = Judge.restore(run.info, None)
    for commit in takewhile(lambda commit: commit.time <= until, run.file.commits()):
        judge.recall(commit)
        stage = judge.state.progress.stage
        if commit.samples and commit.time >= origin and stage.name == step:
            yield _hours(commit.time, origin), judge.timekeeper.present[0]


def _moving(asked: list[tuple[float, Segment]], quantity: str) -> Iterator[Tolerance]:
    edges = ((time, segment.bands.get(quantity)) for time, segment in asked)
    for _, stretch in groupby(edges, lambda edge: edge[1] is None):
        if band := tuple((time, one.low, one.high) for time, one in stretch if one):
            yield band


def _shown(run: Evidence, series: Series) -> list[str]:
    """Return the quantities that were read, and that a stress has a band for."""
    return [
        quantity
        for quantity in _AXES
        if any(quantity == read for _, read in series)
        and any(stage.stress and stage.bands(quantity) for stage in run.plan.stages)
    ]


def _panel(run: Evidence, series: Series, quantity: str, origin: float) -> Panel:
    is_bias = quantity == "bias_voltage"
    names = run.info.station.instruments("supply") if is_bias else thermometers(run.info)
    traces = [
        Trace(
            name,
            [(_hours(p.time, origin), p.low, p.high) for p in series[name, quantity]],
            [_hours(time, origin) for time in _silences(run, name)],
            as_dots=run.info.bench.is_manual(name),
        )
        for name in names
        if (name, quantity) in series
    ]
    ends = [*(entered.time for _, entered in run.stages[1:]), run.state.head.time]
    tolerances = [
        tolerance
        for (stage, entered), end in zip(run.stages, ends, strict=False)
        for tolerance in _bands(
            run, stage, quantity, _hours(entered.time, origin), _hours(end, origin)
        )
    ]
    label = "{}\n({})".format(*_AXES[quantity])
    return Panel(label, traces, list(dict.fromkeys(tolerances)), from_zero=is_bias)


def _bands(
    run: Evidence, stage: Stage, quantity: str, start: float, end: float
) -> Iterator[Tolerance]:
    """A profile's bands move, and are drawn only where its cycles can be told apart."""
    for one in run.groups if quantity == "bias_voltage" else run.tested[:1]:
        for band in () if stage.timed else one.plan.stages[stage.index].bands(quantity):
            yield (start, band.low, band.high), (end, band.low, band.high)


def _hours(time: float, origin: float) -> float:
    return (time - origin) / 3600


def _silences(run: Evidence, instrument: str) -> list[float]:
    """Return the times at which readings were missing. Some supplies give none while off."""
    is_supply = instrument in run.info.station.instruments("supply")
    return sorted(
        time - event.duration_s / 2
        if isinstance(event, Gap)
        else time - (not isinstance(event, BiasSet))
        for time, _, event in run.log
        if isinstance(event, Gap)
        or (isinstance(event, InstrumentBack) and event.instrument == instrument)
        or (isinstance(event, BiasSet) and is_supply and not event.volts)
    )
