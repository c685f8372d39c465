"""The evidence for each cycle: the real profile, and every dwell, extreme and transfer."""

import math
from collections.abc import Callable, Iterator
from statistics import median

from chamberd.model.fields import Band
from chamberd.model.schedule import Stage
from chamberd.model.text import counted, moment, span
from chamberd.plots.cycles import Panel, cycles_svg
from chamberd.reports import dwells, ordered, words
from chamberd.reports.document import Block, Cell, Figure, Heading, annexed, folded, table
from chamberd.reports.dwells import Cycle
from chamberd.reports.evidence import Evidence
from chamberd.reports.trends import first_cycles_svg

_MOST_LISTED = 2000  # Cycles.
_FIGURES: dict[str, Callable[[Cycle], float]] = {
    "Lowest (°C)": lambda cycle: cycle.lowest,
    "Highest (°C)": lambda cycle: cycle.highest,
    "Cold dwell (min)": lambda cycle: cycle.cold.seconds / 60,
    "Hot dwell (min)": lambda cycle: cycle.hot.seconds / 60,
    "To cold (min)": lambda cycle: cycle.cold.transfer / 60,
    "To hot (min)": lambda cycle: cycle.hot.transfer / 60,
}


def cycling(run: Evidence) -> Iterator[Block]:
    for name, cycles in dwells.cycles(run).items():
        stage = next(stage for stage in run.plan.stages if stage.name == name)
        cold, hot = dwells.ends_of(stage)
        low, high = _furthest(stage)
        values = {label: [figure(cycle) for cycle in cycles] for label, figure in _FIGURES.items()}
        bands = [
            ", in some cycles ".join(
                dict.fromkeys(ordered.tolerance(stage, band, "°C") for band in pair)
            )
            for pair in ((cold.temperature, low), (hot.temperature, high))
        ]
        least = [
            "no hold" if end.is_ramp else f"{span(end.seconds)} at least" for end in (cold, hot)
        ]
        ramps = "see the procedure" if stage.timed else "no limit"
        most = [f"{span(stage.transfer)} at most" if stage.transfer else ramps] * 2
        yield Heading(f"The cycles of step “{words.plain(name)}”", 2)
        if svg := first_cycles_svg(run, name):
            yield Figure(
                svg, "The first cycles as they were read, over the bands that were asked for."
            )
        yield from table(
            f"All {len(cycles):,} cycles. A dwell is the longest stay inside the band, and a "
            "transfer the time from leaving one band to reaching the other. The air was read "
            f"every {span(run.plan.poll_every)}, so a dwell may be longer than shown, and a "
            "transfer shorter, by up to twice that.",
            {"Of each cycle": "l", "Asked for": "l", "Least": "r", "Median": "r", "Greatest": "r"},
            (
                (label, asked, *(f"{of(known):.1f}" for of in (min, median, max)))
                for (label, listed), asked in zip(
                    values.items(), (*bands, *least, *most), strict=True
                )
                if (known := [value for value in listed if not math.isnan(value)])
            ),
        )
        lowest, highest, *times = values.values()
        panels = [
            Panel("Highest\n(°C)", {"": highest}, _edges(hot.temperature, high)),
            Panel("Lowest\n(°C)", {"": lowest}, _edges(cold.temperature, low)),
            Panel(
                "Dwell\n(min)",
                {"cold": times[0], "hot": times[1]},
                [end.seconds / 60 for end in (cold, hot) if not end.is_ramp],
            ),
            Panel(
                "Transfer\n(min)",
                {"to cold": times[2], "to hot": times[3]},
                [stage.transfer / 60] if stage.transfer else [],
            ),
        ]
        svg = cycles_svg([cycle.number for cycle in cycles], panels)
        yield Figure(svg, "Each cycle. Dashed lines are what was asked for.")
        yield from annexed("Each cycle", "{} lists each cycle.", _listed(cycles))


def doubts(run: Evidence) -> Iterator[str]:
    """A dwell counts once it is inside its band, but the air may have overshot on the way."""
    for name, cycles in dwells.cycles(run).items():
        cold, hot = _furthest(next(stage for stage in run.plan.stages if stage.name == name))
        above = [one.highest for one in cycles if one.highest > hot.high]
        below = [one.lowest for one in cycles if one.lowest < cold.low]
        for beyond, way, furthest in ((above, "above", max), (below, "below", min)):
            if beyond:
                yield (
                    f"In {len(beyond):,} of {counted(len(cycles), 'cycle')} the air went {way} its "
                    f"band, as far as {furthest(beyond):.2f} °C"
                )


def _furthest(stage: Stage) -> tuple[Band, Band]:
    """Return the coldest and the hottest band of any cycle."""
    bands = stage.bands("temperature")
    return min(bands, key=lambda band: band.low), max(bands, key=lambda band: band.high)


def _edges(*bands: Band) -> list[float]:
    return sorted({edge for band in bands for edge in (band.low, band.high)})


def _listed(cycles: list[Cycle]) -> Iterator[Block]:
    cut = f" These are the first {_MOST_LISTED:,}." * (len(cycles) > _MOST_LISTED)
    rows = [
        [
            Cell(str(cycle.number)),
            *(Cell("–" if math.isnan(v := of(cycle)) else f"{v:.1f}") for of in _FIGURES.values()),
        ]
        for cycle in cycles[:_MOST_LISTED]
    ]
    caption = f"The cycles, from {moment(cycles[0].started)} UTC.{cut}"
    yield folded(caption, ["Cycle", *_FIGURES], rows)
