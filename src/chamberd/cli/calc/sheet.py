"""A calculator's answer, with its formula, inputs and units: as JSON, or for a person."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from chamberd.cli.calc.flags import FRACTION


class Line(NamedTuple):
    name: str
    value: object
    unit: str = ""
    meaning: str = ""


class Table(NamedTuple):
    name: str
    rows: Sequence[Mapping[str, object]]
    units: Mapping[str, str] = {}


@dataclass
class Sheet:
    formula: list[str]
    results: list[Line] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    inputs: list[Line] = field(default_factory=list)

    def count_in_cycles(self) -> None:
        names = {"h": "cycles", "unit-hours": "unit-cycles", "/h": "/cycle"}
        for lines in (self.inputs, self.results):
            lines[:] = [line._replace(unit=names.get(line.unit, line.unit)) for line in lines]
        self.tables = [
            table._replace(units={key: names.get(unit, unit) for key, unit in table.units.items()})
            for table in self.tables
        ]

    def to_json(self) -> dict[str, object]:
        units = {line.name: line.unit for line in (*self.inputs, *self.results)}
        for table in self.tables:
            units |= table.units
        return {
            **{line.name: line.value for line in self.results},
            **{table.name: table.rows for table in self.tables},
            "formula": self.formula,
            "inputs": {line.name: line.value for line in self.inputs},
            "units": {name: unit for name, unit in units.items() if unit},
            "notes": self.notes,
        }

    def render(self) -> RenderableType:
        sections = [
            ("formula", Text("\n".join(self.formula)) if self.formula else None),
            ("inputs", _lines(self.inputs, "") if self.inputs else None),
            *((table.name, _table(table)) for table in self.tables if table.rows),
            ("results", _lines(self.results, "bold") if self.results else None),
            ("notes", Text("\n".join(self.notes)) if self.notes else None),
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
        # A reliability is told by what it lacks, so each leading nine earns a digit.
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
