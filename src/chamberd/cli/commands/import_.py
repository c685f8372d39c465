"""`chamberd import`: a run file of a test that chamberd did not drive."""

from pathlib import Path
from typing import Annotated

import typer

from chamberd.cli import log_options as of_log
from chamberd.cli.operator.options import Login
from chamberd.cli.options import PlanFile, option
from chamberd.cli.output import Json, emit, say
from chamberd.cli.several import TakesSeveral


def register(app: typer.Typer) -> None:
    app.command("import", cls=TakesSeveral)(import_)


def import_(
    plan: PlanFile,
    log: Annotated[list[Path], option("FILE…", "The chamber's log, and any of the bias supply.")],
    readings: Annotated[list[Path] | None, option("FILE…", "Sheets of the readings.")] = None,
    data_dir: Annotated[Path, typer.Option(metavar="DIR", help="Where the run goes.")] = Path(
        "runs"
    ),
    author: Login = None,
    reason: Annotated[str, option("TEXT", "Needed to confirm a reading that is queried.")] = "",
    temperature: of_log.Temperature = None,
    humidity: of_log.Humidity = None,
    bias: of_log.Bias = None,
    current: of_log.Current = None,
    time: of_log.Time = None,
    temperature_unit: of_log.TemperatureUnit = None,
    date_order: of_log.DateOrder = None,
    zone: of_log.Zone = None,
    start: of_log.Start = None,
    since: of_log.Since = None,
    until: of_log.Until = None,
    separator: of_log.Separator = None,
    log_header_row: of_log.LogHeaderRow = None,
    log_encoding: of_log.LogEncoding = None,
    log_sheet: of_log.LogSheet = None,
    check: Annotated[str | None, option("NAME", "What a sheet holds, if it does not say.")] = None,
    as_json: Json = False,
) -> None:
    """Judge a test that chamberd did not drive, from its chamber's log and its readings."""
    stated = of_log.hints_of(locals())

    from chamberd.cli import importing
    from chamberd.cli.operator.acting import action_of
    from chamberd.config import load_plan
    from chamberd.daemon.importing.run import hints_for, import_test
    from chamberd.model.text import printable
    from chamberd.tables.logs.reader import read_log

    test, signed = load_plan(plan), action_of("acknowledge", author, reason=reason).author
    sheets, hints = importing.read_sheets(readings or [], test, check), hints_for(test, stated)
    with of_log.progress_bar() as progress:
        found = read_log(log, hints, progress)
        say(printable("\n".join([*found.understood, *sheets.understood, ""])))
        path = import_test(test, found, hints, sheets, data_dir, (signed, reason), progress)
    document = importing.outcome(path)
    emit(document, as_json, lambda: importing.render(document))
