"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file.")]
BenchFile = Annotated[
    Path, typer.Option("--bench", metavar="BENCH", envvar="CHAMBERD_BENCH", help="The bench file.")
]
Web = Annotated[bool, typer.Option("--web/--no-web", help="Serve the dashboard.")]
TraceFile = Annotated[
    Path | None,
    typer.Option("--trace", metavar="FILE", help="Record every exchange with the instruments."),
]


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)
