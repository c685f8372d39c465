"""What the report's plots share: their look, and the way to SVG."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#b3261e", "#666666"
_WIDTH = 7.5  # Inches.


@contextmanager
def sheet(height: float) -> Iterator[Figure]:
    style: dict[Any, Any] = {
        "svg.hashsalt": "chamberd",
        "font.size": 8.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.xmargin": 0.015,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#e8e8e8",
        "legend.frameon": False,
    }
    with rc_context(style):
        yield Figure(figsize=(_WIDTH, height), layout="constrained")


def to_svg(figure: Figure) -> str:
    """Letters become outlines, so it needs no font."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None})
    return text.getvalue()[text.getvalue().index("<svg") :]
