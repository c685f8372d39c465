"""A calculator's result, with the formula, inputs and units that led to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Line(NamedTuple):
    """One named value: an input or a result."""

    name: str
    value: object
    unit: str = ""
    meaning: str = ""


class Table(NamedTuple):
    name: str
    rows: Sequence[Mapping[str, object]]
    units: Mapping[str, str] = {}


@dataclass
class Result:
    formula: list[str]
    results: list[Line] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    inputs: list[Line] = field(default_factory=list)

    def __getitem__(self, name: str) -> Any:
        """Return a value or a table by its key in `to_json()`."""
        return self.to_json()[name]

    def count_in_cycles(self) -> None:
        """Relabel every unit of hours as the same unit of cycles."""
        names = {"h": "cycles", "unit-hours": "unit-cycles", "/h": "/cycle"}
        for lines in (self.inputs, self.results):
            lines[:] = [line._replace(unit=names.get(line.unit, line.unit)) for line in lines]
        self.tables = [
            table._replace(units={key: names.get(unit, unit) for key, unit in table.units.items()})
            for table in self.tables
        ]

    def to_json(self) -> dict[str, Any]:
        """Return what `chamberd calc --json` prints."""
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
