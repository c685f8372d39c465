"""`chamberd query`: rows of a run, by SQL or by plain filters."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from chamberd.cli import filters
from chamberd.cli.output import Json, result_stream, say


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def register(app: typer.Typer) -> None:
    app.command()(query)


_VIEWS = (
    "measurements (the default), environment, checkpoints, life_data, events, groups, "
    "specimen_list, amendments, attachments or run."
)


def query(
    run: Annotated[str, typer.Argument(help="A run file.")],
    sql: Annotated[str | None, typer.Argument(help="A SELECT. Without it, use filters.")] = None,
    view: Annotated[str | None, typer.Option(metavar="NAME", help=_VIEWS)] = None,
    specimen: filters.Specimen = None,
    group: filters.Group = None,
    quantity: filters.Quantity = None,
    checkpoint: filters.Checkpoint = None,
    since: filters.Since = None,
    until: filters.Until = None,
    form: Annotated[Format, typer.Option("--format", help="How to print.")] = Format.TABLE,
    as_json: Json = False,
) -> None:
    """Print rows of a run. It can only read, and is safe while the run goes on."""
    from chamberd.cli.runs import open_run_file
    from chamberd.export import rows
    from chamberd.export.query import select
    from chamberd.model.errors import BadInput, Problem

    chosen = filters.chosen(specimen, quantity, checkpoint, since, until, group)
    if sql is not None and (chosen or view):
        raise BadInput(Problem("SQL and filters do not mix", "Put the filters in its WHERE"))
    file = open_run_file(run)
    statement = (sql, []) if sql is not None else chosen.sql(file, view or chosen.likely_view)
    form = Format.JSON if as_json else form
    write = {"table": rows.write_table, "csv": rows.write_csv, "json": rows.write_json}[form]
    with select(file, *statement) as result:
        if file.info.simulated:
            say("SIMULATED: these rows did not come from real specimens.")
        if file.info.imported:
            say("IMPORTED: these rows came from files, of a test that chamberd did not drive.")
        count = write(result, result_stream())
    if form is Format.TABLE:
        sys.stdout.flush()
        say(f"{count:,} row{'s' * (count != 1)}")
