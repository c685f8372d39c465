"""Entries as a table: the blank sheet of what is owed, and the filled one that comes back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from chamberd.daemon.operator.actions import MAX_ENTRIES
from chamberd.export.files import format_of, replacing
from chamberd.export.query import Result
from chamberd.export.rows import write_csv
from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import Quality
from chamberd.model.text import some
from chamberd.tables import SPECIMEN, Column, parse_observed, read_table
from chamberd.tables.cells import is_blank
from chamberd.tables.headings import name_of
from chamberd.tables.hints import flag
from chamberd.tables.id_list import KnownIds
from chamberd.tables.status import first_called_failed
from chamberd.tables.table import MOST_PROBLEMS

Json = dict[str, Any]

_CHECK = ("check", "check name", "항목")
_VALUE = ("value", "reading", "result", "측정값")
_SIGNS = {Quality.AT_LEAST: ">", Quality.AT_MOST: "<"}
_NOT_OWED = "n/a"


@dataclass(frozen=True)
class _Cell:
    column: Column
    row: int
    check: str
    unit: str


class Sheet:
    """A filled table. `form` is the run's `entries`, as the API gives them."""

    def __init__(
        self,
        path: Path,
        form: Json,
        check: str | None,
        checkpoint: int | None,
        ignored: Sequence[str] = (),
    ) -> None:
        self._checks, self._used = form["checks"], list[Column]()
        self._table = table = read_table(path, [*SPECIMEN, *_CHECK, *_VALUE, *self._checks])
        names = self._use(table.require(*SPECIMEN))
        numbers = self._column("checkpoint")
        self._cells = [c for c in self._layout(check) if not is_blank(c.column.texts[c.row])]
        if not self._cells:
            raise table.refusal("no value is filled in")
        if len(self._cells) > MAX_ENTRIES:
            raise table.refusal(f"there are over {MAX_ENTRIES:,} values", "Hand them in in parts")
        ids = KnownIds(form["specimens"])
        checkpoints = numbers.parse(_checkpoint) if numbers else [None] * len(table)
        self.entries: list[Json] = []
        problems = []
        for cell in self._cells:
            try:
                own = checkpoints[cell.row]
                if None not in (own, checkpoint) and own != checkpoint:
                    raise ValueError(
                        f"it is for checkpoint {own}, but --checkpoint is {checkpoint}"
                    )
                where = {"specimen": _specimen(names.texts[cell.row], ids), "check": cell.check}
                where["checkpoint"] = checkpoint if own is None else own
                self.entries.append(where | {"value": self._value(cell)})
            except ValueError as error:
                problems.append(cell.column.problem(cell.row, str(error)))
                if len(problems) == MOST_PROBLEMS:
                    break
        if problems:
            raise BadInput(*problems)
        self._require_no_other_verdict({name_of(heading) for heading in ignored})

    @property
    def notes(self) -> list[str]:
        """What was assumed, or set aside."""
        unused = [str(column.heading) for column in self._unused]
        left = [f"these columns were not used: {some(unused, 12)}"] if unused else []
        return [*self._table.notes, *left]

    @property
    def _unused(self) -> Sequence[Column]:
        return self._table.without(*self._used).columns

    def _require_no_other_verdict(self, ignored: set[str]) -> None:
        """Refuse a specimen that the table calls failed, unless one of its values plainly fails."""
        pairs = list(zip(self._cells, self.entries, strict=True))
        failing = {entry["specimen"] for _, entry in pairs if self._fails(entry)}
        rows = sorted({cell.row for cell, entry in pairs if entry["specimen"] not in failing})
        for column in (one for one in self._unused if name_of(one.heading.text) not in ignored):
            if (row := first_called_failed(column, rows)) is not None:
                cause = f"it says {column.texts[row][:40]!r}, but no value there is outside a limit"
                remedy = f"Enter what failed, or give {flag('ignore', column.heading.text)}"
                raise BadInput(column.problem(row, cause, remedy))

    def _fails(self, entry: Json) -> bool:
        check, value = self._checks[entry["check"]], float(str(entry["value"]).lstrip("<>"))
        low, high = check.get("passes") or (None, None)
        return bool((low is not None and value < low) or (high is not None and value > high))

    def placed(self, error: BadInput) -> BadInput:
        """The run's refusal of "entry N", with the row and the column that it came from."""
        cells = {f"entry {number}": cell for number, cell in enumerate(self._cells, 1)}
        return BadInput(
            *(
                cell.column.problem(cell.row, problem.cause, problem.remedy)
                if (cell := cells.get(problem.place))
                else replace(problem, file=problem.file or self._table.file)
                for problem in error.problems
            )
        )

    def _layout(self, check: str | None) -> Iterator[_Cell]:
        table = self._table
        labels = self._column(*_CHECK)
        if labels or check:
            named = labels.parse(self._check) if labels else [self._given(check)] * len(table)
            values = self._column(*_VALUE) or self._use(table.require(check or _VALUE[0]))
            units = self._column("unit", "units", "단위")
            for row, name in enumerate(named):
                own = units.texts[row] if units and not is_blank(units.texts[row]) else ""
                yield _Cell(values, row, name, own or values.heading.unit)
            return
        columns = {name: found for name in self._checks if (found := self._column(name))}
        if not columns:
            remedy = f"Head a column {' or '.join(self._checks)}, or give --check"
            raise table.refusal(f"none of its headings, {table.listed}, is a check", remedy)
        for row in range(len(table)):
            for name, column in columns.items():
                yield _Cell(column, row, name, column.heading.unit)

    def _value(self, cell: _Cell) -> float | str:
        if not cell.check:
            raise ValueError("the row names no check")
        check, text = self._checks[cell.check], cell.column.texts[cell.row]
        mark = self._table.decimal_mark
        read = parse_observed(text, check["unit"], cell.unit, mark, defects=check["defects"])
        if read is None or read.value is None:
            raise ValueError(f"{text!r} is a meter's code for no reading. Leave the cell empty")
        return f"{_SIGNS[read.quality]}{read.value!r}" if read.quality in _SIGNS else read.value

    def _check(self, text: str) -> str:
        alike = [name for name in self._checks if name_of(name) == name_of(text)]
        if not text or text in self._checks:
            return text
        if len(alike) != 1:
            raise ValueError(f"{text[:40]!r} is not a check. Use one of {', '.join(self._checks)}")
        return str(alike[0])

    def _given(self, check: str | None) -> str:
        try:
            return self._check(check or "")
        except ValueError as error:
            raise BadInput(Problem(str(error), place="--check")) from None

    def _column(self, *names: str) -> Column | None:
        found = self._table.column(*names)
        return self._use(found) if found else None

    def _use(self, column: Column) -> Column:
        self._used.append(column)
        return column


def _specimen(text: str, ids: KnownIds) -> Any:
    if not 0 < len(text) <= 100:
        raise ValueError("the row names no specimen")
    return ids.find(text) or text


def write_blank(form: Json, out: Path) -> int:
    """A row for each specimen and checkpoint, and a column for each check. Returns the cells."""
    kind = format_of(out, ("csv", "xlsx"))
    if out.exists():
        raise BadInput(Problem("it exists, and may be filled in", "Name a new file", str(out)))
    owed = {(o["checkpoint"], s, o["check"]) for o in form["owed"] for s in o["specimens"]}
    if not owed:
        raise BadInput("no entry is owed at present, so there is no sheet to fill in")
    checks = list(dict.fromkeys(one["check"] for one in form["owed"]))
    units = [form["checks"][name]["unit"] for name in checks]
    headings = [f"{n} ({unit})" if unit else n for n, unit in zip(checks, units, strict=True)]
    rows = [
        (specimen, number, *cells)
        for number in sorted({number for number, *_ in owed})
        for specimen in form["specimens"]
        if None in (cells := [None if (number, specimen, c) in owed else _NOT_OWED for c in checks])
    ]
    with replacing(out) as draft:
        write = _write_workbook if kind == "xlsx" else _write_text
        write(Result(["specimen", "checkpoint", *headings], rows), draft)
    return len(owed)


def _write_text(sheet: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as text:
        write_csv(sheet, text, "\r\n")


def _write_workbook(sheet: Result, path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    page = book.worksheets[0]
    page.title, page.freeze_panes = "entries", "B2"
    for row in (sheet.columns, *sheet.rows):
        page.append(list(row))
    for column in page.columns:
        page.column_dimensions[column[0].coordinate.removesuffix("1")].width = 22
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # An id that begins with "=" is no formula.
    book.save(path)


def _checkpoint(text: str) -> int | None:
    if is_blank(text):
        return None
    whole, _, fraction = text.replace(",", ".").partition(".")
    if not (whole.isdecimal() and len(whole) < 7) or fraction.strip("0"):
        raise ValueError(f"{text[:40]!r} is not the number of a checkpoint")
    return int(whole)
