"""What each cycle of a test achieved, against what was asked for."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.ticker import MaxNLocator

from chamberd.plots import paper

_MOST_OUTLINES = 1500  # More marks than this are drawn as a picture, to keep the file small.
_LOOKS = (("o", paper.BLUE, "white"), ("s", paper.RED, paper.RED))


class Panel(NamedTuple):
    label: str
    series: dict[str, Sequence[float]]  # One or two, each with a value or a NaN for every cycle.
    limits: Sequence[float]


def cycles_svg(numbers: Sequence[int], panels: Sequence[Panel]) -> str:
    crowded, size = len(numbers) > _MOST_OUTLINES / 6, 3 if len(numbers) <= 150 else 1.5
    with paper.sheet(0.4 + 0.7 * len(panels)) as figure:
        stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, panel in zip(stack, panels, strict=True):
            for (name, values), (marker, colour, fill) in zip(
                panel.series.items(), _LOOKS, strict=False
            ):
                look: dict[str, Any] = {
                    "color": colour,
                    "mfc": fill,
                    "mew": 0.6,
                    "ms": size + (fill == "white"),
                }
                axes.plot(numbers, values, marker, label=name, rasterized=crowded, **look)
            for limit in panel.limits:
                axes.axhline(limit, color=paper.BLACK, linewidth=0.9, linestyle="--")
            axes.update_datalim([(numbers[0], limit) for limit in panel.limits])
            axes.margins(y=0.18)
            axes.set_ylabel(panel.label)
            axes.yaxis.set_major_locator(MaxNLocator(4))
            if len(panel.series) > 1:
                axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), handletextpad=0)
        stack[-1].set_xlabel("Cycle")
        stack[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.align_ylabels()
        return paper.to_svg(figure)
