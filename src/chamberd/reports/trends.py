"""Gathers a run's temperature, humidity and bias for the report's trend plots."""

from chamberd.model.events import BiasSet, CheckpointDone, ExcursionEnded, Gap, InstrumentBack
from chamberd.model.text import moment
from chamberd.plots.trend import Panel, Tolerance, Trace, close_up_svg, trend_svg
from chamberd.reports.evidence import Evidence
from chamberd.state.tolerance import thermometers
from chamberd.store.trend import Point, trend

_AXES = {
    "temperature": "Temperature (°C)",
    "humidity": "Humidity (%RH)",
    "bias_voltage": "Bias (V)",
}
_POINTS = 700
_FIRST_CYCLES = 3
_MOST_CHECKPOINT_LINES = 60

Series = dict[tuple[str, str], list[Point]]


def conditions_svg(run: Evidence) -> str | None:
    series = trend(run.file, points=_POINTS)
    shown = [
        quantity
        for quantity in _AXES
        if any(quantity == read for _, read in series)
        and any(step.outline.bands(quantity) for step in run.plan.steps.values())
    ]
    if not shown:
        return None
    started = run.info.started
    checkpoints = [_hours(one.time, started) for one in run.events(CheckpointDone)]
    return trend_svg(
        [_panel(run, series, quantity, started) for quantity in shown],
        f"Hours since the start, {moment(started)} UTC",
        checkpoints if len(checkpoints) <= _MOST_CHECKPOINT_LINES else [],
        [
            (_hours(time - event.duration_s, started), _hours(time, started))
            for time, _, event in run.log
            if isinstance(event, Gap | ExcursionEnded)
        ],
    )


def first_cycles_svg(run: Evidence) -> str | None:
    """Plot the first few cycles, since over a whole run they are too close to tell apart."""
    start = next((e for stage, e in run.stages if stage.earns and stage.cycles), None)
    later = "SELECT min(time_ms) / 1000.0 FROM commits WHERE exposure >= ?"
    if not start or not (until := run.file.rows(later, start.exposure + _FIRST_CYCLES)[0][0]):
        return None
    panel = _panel(run, trend(run.file, start.time, until, _POINTS), "temperature", start.time)
    label = f"Hours since cycling began, {moment(start.time)} UTC"
    return close_up_svg(panel, label, _hours(until, start.time))


def _panel(run: Evidence, series: Series, quantity: str, origin: float) -> Panel:
    station, is_bias = run.info.station, quantity == "bias_voltage"
    traces = [
        Trace(
            "independent sensor" if name == station.sensor else "chamber",
            [(_hours(p.time, origin), p.low, p.high) for p in series.get((name, quantity), [])],
            [_hours(time, origin) for time in _silences(run, name)],
            as_dots=run.info.bench.is_manual(name),
        )
        for name in ([station.supply or ""] if is_bias else thermometers(run.info))
    ]
    ends = [*(entered.time for _, entered in run.stages[1:]), run.state.head.time]
    tolerances = [
        Tolerance(_hours(entered.time, origin), _hours(end, origin), band.low, band.high)
        for (stage, entered), end in zip(run.stages, ends, strict=False)
        for band in stage.bands(quantity)
    ]
    return Panel(_AXES[quantity], traces, tolerances, from_zero=is_bias)


def _hours(time: float, origin: float) -> float:
    return (time - origin) / 3600


def _silences(run: Evidence, instrument: str) -> list[float]:
    """Return the times at which readings were missing. Some supplies give none while off."""
    is_supply = instrument == run.info.station.supply
    return [
        time
        for time, _, event in run.log
        if isinstance(event, Gap)
        or (isinstance(event, InstrumentBack) and event.instrument == instrument)
        or (isinstance(event, BiasSet) and is_supply and not event.volts)
    ]
