"""`chamberd report`: the test report, to be signed."""

from pathlib import Path
from typing import Annotated

import typer

from chamberd.cli.options import option
from chamberd.cli.output import Json, emit, say


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    runs: Annotated[list[str], typer.Argument(metavar="RUN", help="One run file, or more.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .html or .pdf.")],
    number: Annotated[str, typer.Option(metavar="TEXT", help="The lab's own report number.")] = "",
    replaces: Annotated[
        str,
        typer.Option(metavar="TEXT", help="The number of a report that this replaces, and why."),
    ] = "",
    laboratory: Annotated[str, option("TEXT", "The laboratory's name.")] = "",
    address: Annotated[str, option("TEXT", "Its address.")] = "",
    customer: Annotated[str, option("TEXT", "The customer's name and contact.")] = "",
    engineer: Annotated[str, option("TEXT", "Who carried out the test.")] = "",
    as_json: Json = False,
) -> None:
    """Write the test report, as one HTML or PDF file.

    The laboratory, address, customer and engineer take the place of those in the plan.
    """
    from chamberd.cli.runs import open_run_file
    from chamberd.reports.report import Cover, write_report

    files = [open_run_file(run) for run in runs]
    given = {
        "laboratory": laboratory,
        "address": address,
        "customer": customer,
        "engineer": engineer,
    }
    cover = Cover(number, replaces, {key: text for key, text in given.items() if text})
    warnings = write_report(files, out, cover)
    for warning in warnings:
        say(f"warning: {warning}")
    done = {
        "file": str(out),
        "runs": [file.info.name for file in files],
        "simulated": any(file.info.simulated for file in files),
        "warnings": warnings,
    }
    emit(done, as_json, lambda: f"Wrote {out}")
