"""What a user states about a table by flags, where the table itself leaves a doubt."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import TypedDict

from chamberd.model.errors import BadInput, Problem
from chamberd.tables.headings import Heading, name_of


@dataclass(frozen=True)
class Hints:
    """A column is named by its heading, by a pattern with *, or by its place, as in "#3"."""

    columns: Mapping[str, str] = field(default_factory=dict)  # The column, by its role.
    units: Mapping[str, str] = field(default_factory=dict)  # The unit, by column.
    unit: str = ""  # Of a life table's times or a sheet's readings, where they state none.
    ignored: Sequence[str] = ()
    skipped: Sequence[range] = ()  # Rows, numbered as an editor shows them.
    header_row: int | None = None
    decimal_mark: str | None = None
    across: bool = False  # The table has a column for each specimen.
    survived_code: str | None = None  # What marks a survivor, in the status or among the modes.
    all_failed: bool = False  # Nothing marks a survivor because there is none.
    on_test: int | None = None  # Specimens at the start, for a table that counts only failures.
    ended_at: str | None = None  # The time of the survivors that have no row, or no time.

    def __post_init__(self) -> None:
        if self.decimal_mark not in (None, ".", ","):
            raise BadInput(Problem("a decimal mark is '.' or ','", place="--decimal-mark"))
        if self.on_test is not None and not 0 < self.on_test <= 10**12:
            raise BadInput(Problem("this is not a number of specimens", place="--on-test"))

    @property
    def named(self) -> list[str]:
        """Each column that a flag names."""
        return [*self.columns.values(), *self.units, *self.ignored]

    def skips(self, row: int) -> bool:
        return any(row in rows for rows in self.skipped)

    def naming(self, heading: Heading, place: int) -> set[str]:
        """Return those of `named` that mean this heading, which is the `place`-th from 1."""
        return {name for name in self.named if _means(name, heading, place)}

    def applied(self, heading: Heading, names: set[str]) -> Heading:
        """Return the heading with the role and the unit that are stated under `names`."""
        roles = [role for role, name in self.columns.items() if name in names]
        if roles[1:]:
            cause = f"{heading.text!r} is given as both {roles[0]} and {roles[1]}"
            raise BadInput(Problem(cause, "Give it one role", place="--column"))
        stated = (unit for name, unit in self.units.items() if name in names)
        heading = replace(heading, unit=next(stated, heading.unit))
        return heading.cast_as(roles[0]) if roles else heading


class TableFlags(TypedDict, total=False):
    """The keywords that stand for the flags. A repeated flag is a list, or a dictionary."""

    column: Mapping[str, str] | None
    unit: Mapping[str, str] | str | None
    ignore: Sequence[str] | str | None
    skip_row: Sequence[int | str] | int | str | None
    header_row: int | None
    decimal_mark: str | None
    across: bool
    survived_code: str | None
    all_failed: bool
    on_test: int | None
    ended_at: float | str | None


def hints_of(flags: TableFlags) -> Hints:
    if unknown := flags.keys() - TableFlags.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    unit, ignore, skip = (flags.get("unit") or {}, flags.get("ignore") or (), flags.get("skip_row"))
    units = {"": unit} if isinstance(unit, str) else dict(unit)
    return Hints(
        columns=flags.get("column") or {},
        unit=units.pop("", ""),
        units=units,
        ignored=[ignore] if isinstance(ignore, str) else ignore,
        skipped=_row_ranges([skip] if isinstance(skip, int | str) else skip or ()),
        header_row=flags.get("header_row"),
        decimal_mark=flags.get("decimal_mark"),
        across=flags.get("across", False),
        survived_code=flags.get("survived_code"),
        all_failed=flags.get("all_failed", False),
        on_test=flags.get("on_test"),
        ended_at=None if (end := flags.get("ended_at")) is None else str(end),
    )


def _row_ranges(written: Iterable[int | str]) -> list[range]:
    """Read numbers of rows, such as 14, "14-16" or "3,14"."""
    found = []
    for text in (part for one in written for part in str(one).split(",")):
        ends = re.fullmatch(r"\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*", text)
        if not ends or not (rows := range(int(ends[1]), int(ends[2] or ends[1]) + 1)):
            raise BadInput(Problem(f"{text!r} is not a row", "Write 14 or 14-16", "", "--skip-row"))
        found.append(rows)
    return found


def flag(name: str, *parts: str) -> str:
    """Write a flag as it is typed in any shell, such as `--column "count=No. of units"`."""
    # Headings are compared without their punctuation, so a space can stand for any of it.
    value = re.sub(r'["$`\\!\s]', " ", "=".join(parts)[:200])
    return f"--{name} {value}" if re.fullmatch(r"[\w=.-]+", value) else f'--{name} "{value}"'


def _means(name: str, heading: Heading, place: int) -> bool:
    if name in (heading.text, f"#{place}"):
        return True
    if "*" in name:
        return fnmatchcase(heading.text.casefold(), name.casefold().replace("[", "[[]"))
    return bool(plain := name_of(name)) and plain in (heading.name, name_of(heading.text))
