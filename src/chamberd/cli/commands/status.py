"""`chamberd status`: where each station stands."""

from typing import Annotated

import typer

from chamberd.cli.options import BenchFile
from chamberd.cli.output import Json, emit


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(
    bench: BenchFile,
    station: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Earlier runs too.")] = False,
    as_json: Json = False,
) -> None:
    """Show each station's run, and what waits for a person. It works with no daemon too."""
    from chamberd.cli.operator.status import gather, render
    from chamberd.cli.operator.target import usable_bench

    found = gather(usable_bench(bench), station, everything=everything)
    emit(found, as_json, lambda: render(found))
