"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

_SQLITE = b"SQLite format 3\0"

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file.")]
BenchFile = Annotated[
    Path, typer.Option("--bench", metavar="BENCH", envvar="CHAMBERD_BENCH", help="The bench file.")
]
Web = Annotated[bool, typer.Option("--web/--no-web", help="Serve the dashboard.")]


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def names_a_run(file: str) -> bool:
    """For an argument that may also be a table."""
    if "://" in file or Path(file).is_dir():
        return True
    try:
        if not Path(file).is_file():  # A pipe can be read only once.
            return False
        with Path(file).open("rb") as opened:
            return opened.read(len(_SQLITE)) == _SQLITE
    except OSError:
        return False  # The table reader says what is wrong.
