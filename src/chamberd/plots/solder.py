"""A sweep of the solder-joint model as a picture: one curve for each temperature swing."""

import math
from itertools import cycle
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from chamberd.analysis.solder import Sweep
from chamberd.model.errors import BadInput, Problem

_SUFFIXES = (".png", ".svg", ".pdf")
_RAREST = 1e-12


def save_sweep(sweep: Sweep, label: str, path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        remedy = f"End its name in one of {', '.join(_SUFFIXES)}"
        raise BadInput(Problem("this is not a kind of picture", remedy, str(path)))
    if not path.parent.is_dir():
        raise BadInput(Problem("there is no such folder", "Make it first", str(path.parent)))
    draw_sweep(sweep, label).savefig(path, dpi=150)


def draw_sweep(sweep: Sweep, label: str) -> Figure:
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    # Markers tell the curves apart on a grey printout.
    for (swing, chances), marker in zip(sweep.curves.items(), cycle("os^Dv<>p")):
        shown = [math.nan if chance is None else chance for chance in chances]
        every = max(1, len(shown) // 20)
        name = f"ΔT = {swing:g} K"
        axes.plot(sweep.values, shown, marker=marker, markersize=4, markevery=every, label=name)
    chances = [chance for curve in sweep.curves.values() for chance in curve if chance]
    if chances and _RAREST < max(chances) < 0.05:  # A linear axis would show a flat line.
        axes.set_yscale("log")
        axes.set_ylim(max(min(chances), _RAREST) / 2, 2 * max(chances))
    else:
        axes.set_ylim(-0.02, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel=label, ylabel="Failure probability")
    axes.set_title("Solder joint yielding in shear (FORM, at the design point)", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return figure
