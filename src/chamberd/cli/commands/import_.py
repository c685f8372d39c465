"""`chamberd import`: a run file of a test that chamberd did not drive."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from chamberd.cli import log_options as of_log
from chamberd.cli.fit.table_flags import with_table_flags
from chamberd.cli.flag_sets import with_flags
from chamberd.cli.operator.options import Login
from chamberd.cli.options import PlanFile, option
from chamberd.cli.output import Json, emit, say
from chamberd.cli.several import TakesSeveral


def register(app: typer.Typer) -> None:
    flagged = with_table_flags(with_flags(import_, of_log.LOG_FLAGS), lives=False)
    app.command("import", cls=TakesSeveral)(flagged)


def import_(
    plan: PlanFile,
    log: Annotated[list[Path], option("FILE…", "The chamber's log, and any of the bias supply.")],
    readings: Annotated[list[Path] | None, option("FILE…", "Sheets of the readings.")] = None,
    data_dir: Annotated[Path, typer.Option(metavar="DIR", help="Where the run goes.")] = Path(
        "runs"
    ),
    author: Login = None,
    reason: Annotated[str, option("TEXT", "Needed to confirm a reading that is queried.")] = "",
    check: Annotated[str | None, option("NAME", "What a sheet holds, if it does not say.")] = None,
    sheet: Annotated[str | None, option("NAME", "Of readings in a workbook.")] = None,
    encoding: Annotated[str | None, option("NAME", "Of readings in text.")] = None,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Judge a test that chamberd did not drive, from its chamber's log and its readings."""
    stated = of_log.hints_of(flags)

    from chamberd.cli import importing
    from chamberd.cli.operator.acting import action_of
    from chamberd.config import load_plan
    from chamberd.daemon.importing.run import hints_for, import_test
    from chamberd.model.text import printable
    from chamberd.studies.life.reading import Reader
    from chamberd.tables.hints import hints_of
    from chamberd.tables.logs.reader import read_log

    test, signed = load_plan(plan), action_of("acknowledge", author, reason=reason).author
    reader = Reader(check=check, sheet=sheet, encoding=encoding, hints=hints_of(cast("Any", flags)))
    sheets, hints = importing.read_sheets(readings or [], test, reader), hints_for(test, stated)
    with of_log.progress_bar() as progress:
        found = read_log(log, hints, progress)
        say(printable("\n".join([*found.understood, *sheets.understood, ""])))
        path = import_test(test, found, hints, sheets, data_dir, (signed, reason), progress)
    document = importing.outcome(path)
    emit(document, as_json, lambda: importing.render(document))
