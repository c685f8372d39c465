"""What the report's plots share: their look, and the way to SVG."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from chamberd.model.text import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart. No meaning rests on them.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#b03a00"
PALE, GREY, BLACK = "#4f9bcb", "#666666", "#111111"
_WIDTH = 7.5  # Inches.
_DOTS_PER_INCH = 220  # Of what is too crowded to be drawn as outlines.


@contextmanager
def sheet(height: float, *, laid_out: bool = True) -> Iterator[Figure]:
    style: dict[Any, Any] = {
        "svg.hashsalt": "chamberd",
        # Text stays text, so whoever shows it finds a font for the letters that ours lacks.
        "svg.fonttype": "none",
        "font.sans-serif": ["DejaVu Sans", "Verdana"],
        "text.parse_math": False,
        "font.size": 8,
        "axes.titlesize": 8.5,
        "axes.titlelocation": "left",
        "axes.titleweight": "bold",
        "axes.titlepad": 4,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.xmargin": 0.015,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#e8e8e8",
        "legend.frameon": False,
    }
    with rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(_WIDTH, height), layout="constrained" if laid_out else None)


def label(text: str, most: int) -> str:
    """Fit a user's name on one line of so many letters. Its end stays, where ids differ."""
    line = " ".join(printable(text).split())
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"


def to_svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", dpi=_DOTS_PER_INCH, metadata={"Date": None})
    return text.getvalue()[text.getvalue().index("<svg") :]
