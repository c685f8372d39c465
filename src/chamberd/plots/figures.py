"""What the plots that go to a file share: a look for each series, a frame, and the formats."""

import io
import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

FORMATS = ("png", "svg", "pdf")
_MOST_LABELS, _LONGEST_LABEL = 16, 32

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_DASHES = ("-", "--", "-.", ":", (0, (8, 2, 1, 2, 1, 2)))


class Look(NamedTuple):
    """How one series is drawn. Its marker and its dashes tell it apart in grey."""

    color: str
    marker: str
    linestyle: Any


def looks() -> Iterator[Look]:
    return map(Look, cycle(_COLOURS), cycle("os^Dv<>PX"), cycle(_DASHES))


def frame(unit: str, title: str, caption: str) -> "tuple[Figure, Axes]":
    """Return a figure with time along the bottom."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 5.2), layout="constrained")
    axes = figure.add_subplot(axisbelow=True)
    axes.set_xlabel("Cycles" if unit == "cycles" else f"Time ({unit})" if unit else "Time")
    axes.set_title(title.strip(), loc="left", fontsize=11)
    axes.grid(which="major", color="#d0d0d0", linewidth=0.6)
    figure.supxlabel(textwrap.fill(caption, 120), fontsize=8, color="#444444")
    return figure, axes


def add_legend(figure: "Figure", keys: "Sequence[tuple[str, Line2D]]") -> None:
    if named := [(label, key) for label, key in keys if label][:_MOST_LABELS]:
        labels = ["\n".join(map(_clipped, label.split("\n")[:2])) for label, _ in named]
        handles = [key for _, key in named]
        figure.legend(
            handles, labels, loc="outside right upper", frameon=False, fontsize=9, handlelength=3.2
        )


def save(draw: "Callable[[], Figure]", path: Path) -> None:
    if not path.parent.is_dir():
        raise BadInput(Problem("its folder does not exist", "Make it first", str(path)))
    if (suffix := path.suffix.lower().removeprefix(".")) not in FORMATS:
        remedy = f"End its name in .{', .'.join(FORMATS)}"
        raise BadInput(Problem("this is not the name of an image", remedy, str(path)))
    path.write_bytes(_image(draw, suffix))


def svg(draw: "Callable[[], Figure]") -> str:
    """Return an `<svg>` element to put in a page. The same figure always gives the same text."""
    image = _image(draw, "svg").decode()
    return image[image.index("<svg") :]


def _clipped(line: str) -> str:
    return line if len(line) <= _LONGEST_LABEL else f"{line[:10]}…{line[11 - _LONGEST_LABEL :]}"


def _image(draw: "Callable[[], Figure]", kind: str) -> bytes:
    from matplotlib import rc_context

    image = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with rc_context({"svg.hashsalt": "chamberd", "text.parse_math": False}):
        draw().savefig(image, format=kind, dpi=150, metadata=undated)
    return image.getvalue()
