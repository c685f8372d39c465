"""The flags that every analysis has, and the printing of its result."""

import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberd.cli.fit.table_flags import with_table_flags
from chamberd.cli.options import option
from chamberd.cli.output import Json, emit

if TYPE_CHECKING:
    from chamberd.studies.analyses import Analysis

_FILES = typer.Argument(metavar="FILE", help="Run files, or CSV, TSV or xlsx tables.")
_CHOOSING = {
    "group": Annotated[list[str] | None, option("NAME", "Only this group. May be repeated.")],
    "mode": Annotated[str | None, option("NAME", "Count this failure mode alone.")],
    "plan": Annotated[Path | None, option("FILE", "The plan of a sheet of readings.")],
    "check": Annotated[str | None, option("NAME", "Which check the readings are of.")],
    "failed_code": Annotated[str | None, option("CODE", "What marks a failure in a table.")],
    "sheet": Annotated[str | None, option("NAME", "The workbook's sheet.")],
    "encoding": Annotated[str | None, option("NAME", "Of a text file, where it is not detected.")],
}


def as_command(analyse: "Callable[..., Analysis]", without: Collection[str] = ()) -> Any:
    """Make a command of `analyse(*files, own flags…, **shared flags)`."""

    def command(
        *,
        files: Annotated[list[str], _FILES],
        confidence: Annotated[str, option("P", "Of the bounds; 0.9 by default.")] = "0.9",
        plot: Annotated[Path | None, option("FILE", "Write a plot: png, svg or pdf.")] = None,
        as_json: Json = False,
        **flags: Any,
    ) -> None:
        from chamberd.cli.analyse.render import render
        from chamberd.cli.fit import arguments

        opened = map(arguments.table_or_run, files)
        found = analyse(*opened, confidence=arguments.confidence(confidence), **flags)
        if plot:
            found.save_plot(plot)
        emit(found.to_json(), as_json, lambda: render(found.to_json()))

    flagged: Any = with_table_flags(command)
    own, shared = (inspect.signature(one).parameters.values() for one in (analyse, flagged))
    keyword = inspect.Parameter.KEYWORD_ONLY
    choosing = (
        inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in _CHOOSING.items()
    )
    taken = [p for p in (*own, *choosing, *shared) if p.kind is keyword and p.name not in without]
    flagged.__signature__ = inspect.Signature(taken)
    flagged.__annotations__ = {one.name: one.annotation for one in taken}
    flagged.__name__, flagged.__doc__ = analyse.__name__, analyse.__doc__
    return flagged
