"""The flags that say how a table is to be read, for every command that reads life data."""

from typing import Any

from chamberd.cli.flag_sets import Command, flag, with_flags
from chamberd.model.errors import BadInput, Problem

_FLAGS = (
    flag(list[str], "column", "ROLE=HEADING", 'What a column is, as in "count=No. of units".'),
    flag(list[str], "unit", "HEADING=UNIT", "A column's unit. Alone, that of times or readings."),
    flag(list[str], "ignore", "HEADING", "A column that does not matter."),
    flag(list[str], "skip_row", "N", "Rows that are not data, as in 14 or 14-16."),
    flag(int, "header_row", "N", "The row of the headings."),
    flag(str, "decimal_mark", "MARK", "A point or a comma, where 1.234 could be either."),
    flag(bool, "across", None, "The table has a column for each specimen."),
    flag(str, "survived_code", "CODE", "What marks a survivor, in the status or the mode."),
    flag(bool, "all_failed", None, "Every row is a failure."),
    flag(int, "on_test", "N", "Specimens at the start, if the table counts only failures."),
    flag(str, "ended_at", "TIME", "The time of the survivors that have no row, or no time."),
)


_OF_LIVES_ONLY = ("survived_code", "all_failed", "on_test", "ended_at")


def with_table_flags(command: Command, *, lives: bool = True) -> Command:
    """Give a command these flags in place of its `**table`, which then holds `TableFlags`."""

    def split(given: dict[str, Any]) -> None:
        for name in ("column", "unit"):
            given[name] = _pairs(name, given[name] or [])

    return with_flags(command, (x for x in _FLAGS if lives or x.name not in _OF_LIVES_ONLY), split)


def _pairs(flag: str, texts: list[str]) -> dict[str, str]:
    """Split each ROLE=HEADING or HEADING=UNIT. The heading may itself hold an equals sign."""
    found: dict[str, str] = {}
    for text in texts:
        key, _, value = text.partition("=") if flag == "column" else text.rpartition("=")
        if not value.strip() or key.strip() in found:
            cause = "this is stated twice" if value.strip() else "nothing follows an equals sign"
            raise BadInput(Problem(cause, "See --help", place=f"--{flag} {text}"))
        found[key.strip()] = value.strip()
    return found
