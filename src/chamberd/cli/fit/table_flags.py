"""The flags that say how a table is to be read, for every command that reads life data."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from chamberd.model.errors import BadInput, Problem


def _flag(kind: Any, name: str, metavar: str | None, text: str) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar=metavar,
        help=text,
        show_default=False,
        rich_help_panel="Reading a table",
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )


_FLAGS = (
    _flag(list[str], "column", "ROLE=HEADING", 'What a column is, as in "count=No. of units".'),
    _flag(list[str], "unit", "HEADING=UNIT", "A column's unit. Alone, that of times or readings."),
    _flag(list[str], "ignore", "HEADING", "A column that does not matter."),
    _flag(list[str], "skip_row", "N", "Rows that are not data, as in 14 or 14-16."),
    _flag(int, "header_row", "N", "The row of the headings."),
    _flag(str, "decimal_mark", "MARK", "A point or a comma, where 1.234 could be either."),
    _flag(bool, "across", None, "The table has a column for each specimen."),
    _flag(str, "survived_code", "CODE", "What marks a survivor, in the status or the mode."),
    _flag(bool, "all_failed", None, "Every row is a failure."),
    _flag(int, "on_test", "N", "Specimens at the start, if the table counts only failures."),
)


def with_table_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags in place of its `**table`, which then holds `TableFlags`."""

    @wraps(command)
    def flagged(**given: Any) -> None:
        for name in ("column", "unit"):
            given[name] = _pairs(name, given[name] or [])
        command(**given)

    signature = inspect.signature(command)
    own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
    flagged.__signature__ = signature.replace(parameters=[*own, *_FLAGS])  # type: ignore[attr-defined]
    flagged.__annotations__ = {one.name: one.annotation for one in (*own, *_FLAGS)}
    return flagged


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
