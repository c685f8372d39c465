"""A table of life data: its rows, with the failure mode and the stresses of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.model.errors import BadInput
from chamberd.tables import life_layouts
from chamberd.tables.cells import is_blank
from chamberd.tables.exposure import STRESSES, stress_values, stresses
from chamberd.tables.headings import SPECIMEN
from chamberd.tables.life_layouts import Rows, life_rows
from chamberd.tables.status import status_column
from chamberd.tables.table import Column, Table

_MODE = ("mode", "failure mode", "cause", "고장 모드")
HEADINGS = (
    *life_layouts.HEADINGS,
    *(name for _, names in STRESSES.values() for name in names),
    *SPECIMEN,
    *_MODE,
)


@dataclass(frozen=True, eq=False)
class LifeTable:
    layout: str
    data: LifeData
    unit: str  # Of time; empty if the table does not say.
    mode: NDArray[np.str_] | None = None
    stress: Mapping[str, Floats] = field(default_factory=dict)
    simulated: bool = False


def read_life(table: Table, failed_code: str | None = None) -> LifeTable:
    """Read a table of life data. Raise BadInput for anything impossible or ambiguous."""
    if not (rows := life_rows(table, failed_code)):
        raise table.refusal(
            f"the headings {table.listed} are not those of life data",
            "Use lower, upper and count; or start, end and frequency; or time and status. "
            "A sheet of readings needs --plan",
        )
    data = LifeData(rows.lower, rows.upper, rows.count)
    if impossible := data.impossible_rows():
        raise BadInput(*(table.problem(rows.source[row], *why) for row, *why in impossible))
    mode, specimen, stress = table.column(*_MODE), table.column(*SPECIMEN), stresses(table)
    # `export` adds these two to every row.
    simulated, unit = table.column("simulated"), table.column("exposure_unit")
    if unit and len(set(unit.texts)) > 1:
        raise table.refusal("its rows differ in exposure_unit", "Fit hours and cycles apart")
    used = [*rows.used, *stress.values(), *filter(None, (mode, specimen, simulated, unit))]
    unused = [c for c in table.columns if not any(c.texts is one.texts for one in used)]
    if specimen:
        _require_distinct(specimen, [*stress.values(), *filter(_is_group, unused)])
    _report_unused(unused, rows, table)
    return LifeTable(
        rows.layout,
        data,
        rows.unit or (unit.texts[0] if unit else ""),
        _modes(mode)[rows.source] if mode else None,
        {name: np.array(stress_values(name, c))[rows.source] for name, c in stress.items()},
        bool(simulated and {"1", "true"} & {cell.casefold() for cell in simulated.texts}),
    )


def _modes(column: Column) -> NDArray[np.str_]:
    """Return each row's failure mode. Spellings that differ only in letter case are one mode."""
    spellings: dict[str, str] = {}
    return np.array(
        column.parse(
            lambda cell: "" if is_blank(cell) else spellings.setdefault(cell.casefold(), cell[:60])
        )
    )


def _is_group(column: Column) -> bool:
    return column.heading.name in ("lot", "group", "batch", "run", "test", "subset_id")


def _require_distinct(specimen: Column, groups: list[Column]) -> None:
    """Refuse a specimen that has several rows, since it would be counted several times."""
    seen: dict[tuple[str, ...], int] = {}
    for row, key in enumerate(zip(specimen.texts, *(c.texts for c in groups), strict=True)):
        if key[0] and (first := seen.setdefault(key, row)) != row:
            cause = f"{key[0][:40]!r} is also in row {specimen.table.row_numbers[first]}"
            raise BadInput(specimen.problem(row, cause, "Give each specimen one row"))


def _report_unused(unused: list[Column], rows: Rows, table: Table) -> None:
    """Note the unused columns. Refuse the table if one of them may be its status column."""
    names = ", ".join(repr(column.heading.text[:40]) for column in unused[:12])
    if rows.layout == "times" and not status_column(table) and np.isfinite(rows.upper).all():
        if unused:
            raise table.refusal(
                f"no column says which rows are failures, unless it is among {names}",
                "Head that column 'status', or add one that holds F or S",
            )
        table.notes.append("there is no status column, so every row was read as a failure")
    if unused:
        table.notes.append(f"these columns were not used: {names}")
