"""Temperature, humidity and bias through a run, against their tolerances."""

from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from chamberd.model.fields import Band
from chamberd.model.records import Kind
from chamberd.model.steps import Step
from chamberd.model.text import moment
from chamberd.plots import paper
from chamberd.reports.evidence import Evidence
from chamberd.state.tolerance import thermometers
from chamberd.store.trend import Point, trend

# The quantity, its axis, and the keys of its bands in a step.
_PANELS = {
    "temperature": ("Temperature (°C)", ("temperature", "cold", "hot")),
    "humidity": ("Humidity (%RH)", ("humidity",)),
    "bias_voltage": ("Bias (V)", ("bias",)),
}
_POINTS = 700
_FIRST_CYCLES = 3
_MOST_CHECKPOINT_LINES = 60

Series = dict[tuple[str, str], list[Point]]


def conditions_svg(run: Evidence) -> str | None:
    series = trend(run.file, points=_POINTS)
    shown = [
        quantity
        for quantity in _PANELS
        if any(quantity == read for _, read in series)
        and any(_bands(step, quantity) for step in run.plan.steps.values())
    ]
    if not shown:
        return None
    started = run.info.started
    with paper.sheet(0.6 + 1.35 * len(shown)) as figure:
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, quantity in zip(panels, shown, strict=True):
            _draw(axes, run, series, quantity, started)
            _mark(axes, run)
        panels[-1].set_xlabel(f"Hours since the start, {moment(started)} UTC")
        if len(thermometers(run.info)) > 1:
            figure.legend(
                *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2
            )
        figure.align_ylabels()
        return paper.to_svg(figure)


def first_cycles_svg(run: Evidence) -> str | None:
    """Over a whole run, cycles are too close to be told apart."""
    start = next((e for stage, e in run.stages if stage.earns and stage.step.do == "cycle"), None)
    later = "SELECT min(time_ms) / 1000.0 FROM commits WHERE exposure >= ?"
    if not start or not (until := run.file.rows(later, start.exposure + _FIRST_CYCLES)[0][0]):
        return None
    with paper.sheet(1.9) as figure:
        axes = figure.add_subplot()
        _draw(axes, run, trend(run.file, start.time, until, _POINTS), "temperature", start.time)
        axes.set_xlim(0, max((until - start.time) / 3600, 0.1))
        axes.set_xlabel(f"Hours since cycling began, {moment(start.time)} UTC")
        return paper.to_svg(figure)


def _draw(axes: Axes, run: Evidence, series: Series, quantity: str, origin: float) -> None:
    station = run.info.station
    sources = [station.supply or ""] if quantity == "bias_voltage" else thermometers(run.info)
    for name, colour in zip(sources, (paper.BLUE, paper.ORANGE), strict=False):
        label = "independent sensor" if name == station.sensor else "chamber"
        by_hand = run.info.bench.is_manual(name)
        times, values = _zigzag(series.get((name, quantity), []), _silences(run, name))
        hours = [(time - origin) / 3600 for time in times]
        axes.plot(hours, values, "." if by_hand else "-", color=colour, linewidth=0.7, label=label)
    ends = [*(entered.time for _, entered in run.stages[1:]), run.state.head.time]
    for (stage, entered), end in zip(run.stages, ends, strict=False):
        for band in _bands(stage.step, quantity):
            hours = [(time - origin) / 3600 for time in (entered.time, end)]
            axes.fill_between(hours, band.low, band.high, color=paper.GREEN, alpha=0.2, linewidth=0)
    if quantity == "bias_voltage":
        axes.axhline(0, color=paper.GREY, linewidth=0.3)
    axes.set_ylabel(_PANELS[quantity][0])


def _silences(run: Evidence, instrument: str) -> list[float]:
    """Times across which a line would show what nobody saw. Some supplies are mute while off."""
    is_supply = instrument == run.info.station.supply
    return [
        time
        for time, _, event in run.log
        if event.kind is Kind.GAP
        or (event.kind is Kind.INSTRUMENT_BACK and event.detail["instrument"] == instrument)
        or (event.kind is Kind.BIAS and is_supply and not event.detail["volts"])
    ]


def _zigzag(points: Sequence[Point], gaps: Sequence[float]) -> tuple[list[float], list[float]]:
    """Through the low and the high of each point, with the pen lifted across each gap."""
    times: list[float] = []
    values: list[float] = []
    for point in points:
        if times and any(times[-1] <= end <= point.time for end in gaps):
            times.append(point.time)
            values.append(float("nan"))
        falling = bool(values) and values[-1] > (point.low + point.high) / 2
        times += [point.time] * 2
        values += [point.high, point.low] if falling else [point.low, point.high]
    return times, values


def _mark(axes: Axes, run: Evidence) -> None:
    def hours(time: float) -> float:
        return (time - run.info.started) / 3600

    if len(checkpoints := run.events(Kind.CHECKPOINT)) <= _MOST_CHECKPOINT_LINES:
        for checkpoint in checkpoints:
            axes.axvline(hours(checkpoint.time), color=paper.GREY, linewidth=0.6, linestyle=":")
    for start, end in _spans(run, Kind.GAP, Kind.EXCURSION_ENDED):
        axes.axvspan(hours(start), hours(end), color=paper.RED, alpha=0.25, linewidth=0.8)


def _spans(run: Evidence, *kinds: Kind) -> Iterator[tuple[float, float]]:
    return ((time - event.detail["duration_s"], time) for time, _, event in run.events(*kinds))


def _bands(step: Step, quantity: str) -> list[Band]:
    return [band for key in _PANELS[quantity][1] if (band := getattr(step, key, None))]
