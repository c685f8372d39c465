"""What the commands that act on a run share. It imports next to nothing, for `--help`."""

from pathlib import Path
from typing import Annotated, NamedTuple

import typer

Bench = Annotated[
    Path | None,
    typer.Option("--bench", metavar="BENCH", envvar="CHAMBERD_BENCH", help="The bench file."),
]
Station = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Needed if several have runs."),
]
Run = Annotated[
    str | None,
    typer.Option(
        "--run", metavar="RUN", help="A run file, or the name of one of the bench's runs."
    ),
]
Author = Annotated[str, typer.Option(metavar="NAME", help="Who vouches for it.")]
Login = Annotated[
    str | None,
    typer.Option("--author", metavar="NAME", help="Who does it. The login name, if left out."),
]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It goes on record.")]
Specimen = Annotated[str, typer.Argument(metavar="SPECIMEN", help="The specimen's id.")]


class Which(NamedTuple):
    """What the command line says of the run."""

    bench: Path | None
    station: str | None = None
    run: str | None = None
