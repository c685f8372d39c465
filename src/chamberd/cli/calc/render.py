"""A calculator's result, laid out for a terminal."""

import math
from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from chamberd.studies.calculators.parameters import FRACTION
from chamberd.studies.calculators.result import Line, Result, Table


def render(result: Result) -> RenderableType:
    sections = [
        ("formula", Text("\n".join(result.formula)) if result.formula else None),
        ("inputs", _lines(result.inputs, "") if result.inputs else None),
        *((table.name, _table(table)) for table in result.tables if table.rows),
        ("results", _lines(result.results, "bold") if result.results else None),
        ("notes", Text("\n".join(result.notes)) if result.notes else None),
    ]
    parts: list[RenderableType] = []
    for title, body in sections:
        if body is not None:
            heading = Text(_words(title).capitalize(), style="bold")
            parts += ["", heading, Padding.indent(body, 2)]
    return Group(*parts[1:])


def show(value: object, unit: str = "") -> str:
    if isinstance(value, list | tuple):
        return (" to " if isinstance(value, tuple) else ", ").join(show(v, unit) for v in value)
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    if unit == FRACTION:
        # One more digit for each leading nine, so that 99.99996 % does not print as 100 %.
        nines = int(-math.log10(1 - value)) if 0.999 < value < 1 else 0
        return f"{100 * value:.{min(max(6, nines + 3), 15)}g} %"
    digits = f"{value:,.2f}".removesuffix(".00") if 1e4 <= abs(value) < 1e12 else f"{value:.6g}"
    return f"{digits} {unit}".strip()


def _lines(lines: Sequence[Line], style: str) -> Grid:
    grid = Grid.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(style=style, overflow="fold")
    grid.add_column(style="dim", overflow="fold")
    for line in lines:
        grid.add_row(_words(line.name), show(line.value, line.unit), line.meaning)
    return grid


def _table(table: Table) -> Grid:
    grid = Grid(box=None, pad_edge=False, header_style="dim")
    for key, value in table.rows[0].items():
        side = "left" if isinstance(value, str) else "right"
        grid.add_column(_words(key), justify=side, overflow="fold")  # type: ignore[arg-type]
    for row in table.rows:
        grid.add_row(*(show(value, table.units.get(key, "")) for key, value in row.items()))
    return grid


def _words(name: str) -> str:
    return name.replace("_", " ")
