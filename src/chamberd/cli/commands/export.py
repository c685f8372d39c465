"""`chamberd export`: a run's views as CSV, xlsx or Parquet."""

from pathlib import Path
from typing import Annotated

import typer

from chamberd.cli import filters
from chamberd.cli.output import Json, emit, say


def register(app: typer.Typer) -> None:
    app.command()(export)


_OUT = "Ends in .csv, .xlsx or .parquet, or in .zip for the attached files."
_VIEWS = (
    "measurements, environment, checkpoints, life_data, events, groups, specimen_list, "
    "amendments, attachments or minitab. "
    "By default a workbook holds them all, and other files the measurements."
)


def export(
    run: Annotated[str, typer.Argument(help="A run file.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help=_OUT)],
    view: Annotated[str | None, typer.Option(metavar="NAME", help=_VIEWS)] = None,
    specimen: filters.Specimen = None,
    group: filters.Group = None,
    quantity: filters.Quantity = None,
    checkpoint: filters.Checkpoint = None,
    since: filters.Since = None,
    until: filters.Until = None,
    as_json: Json = False,
) -> None:
    """Write a run's data for a spreadsheet, Minitab or a data frame."""
    from chamberd.cli.runs import open_run_file
    from chamberd.export import writing

    chosen = filters.chosen(specimen, quantity, checkpoint, since, until, group)
    done = writing.export(open_run_file(run), out, view, chosen)
    for warning in done["warnings"]:
        say(f"warning: {warning}")
    counts = ", ".join(f"{name} {count:,}" for name, count in done["rows"].items())
    origin = ", from a SIMULATED run" * done["simulated"]
    emit(done, as_json, lambda: f"Wrote {out}{origin}. Rows: {counts}")
