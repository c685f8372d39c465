"""`chamberd fill`: credit a time that a live run did not see, from the chamber's own log."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from chamberd.cli import log_options as of_log
from chamberd.cli.flag_sets import with_flags
from chamberd.cli.operator.options import Author, Bench, Reason, Run, Station, Which
from chamberd.cli.options import option
from chamberd.cli.output import Json, say
from chamberd.cli.several import TakesSeveral


def register(app: typer.Typer) -> None:
    app.command(cls=TakesSeveral)(with_flags(fill, of_log.LOG_FLAGS))


def fill(
    log: Annotated[list[Path], option("FILE…", "The chamber's log, and any of the bias supply.")],
    author: Author,
    reason: Reason,
    began: Annotated[
        str | None, option("TIME", "When the specimens went in, if that was before the run.")
    ] = None,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Credit a gap in an unfinished run with what the chamber's own log shows of it."""
    hints = of_log.hints_of(flags)

    from chamberd.cli.operator import acting, target
    from chamberd.daemon.operator.filling import as_fields
    from chamberd.model.text import printable
    from chamberd.model.times import LOCAL_ZONE, read_time
    from chamberd.store.reader import RunFile
    from chamberd.store.replay import load_state
    from chamberd.tables.logs.hints import NO_COLUMN
    from chamberd.tables.logs.reader import read_log
    from chamberd.tables.logs.vetting import vetted

    found = target.find(Which(bench, station, run), or_finished=False)
    went_in = read_time(began, hints.zone or LOCAL_ZONE, "--began") if began else None
    with of_log.progress_bar() as progress:
        read = read_log(
            log,
            replace(hints, columns={**hints.columns, "bias_current": NO_COLUMN}),
            progress,
            zone_matters=True,
        )
    say(printable("\n".join([*read.understood, went_in.note if went_in else ""])))
    file = next(one["database"] for one in found.operator.runs()["runs"] if one["id"] == found.run)
    read = vetted(read, load_state(RunFile(file)).plan, hints)
    if read.remarks:
        say(printable("\n".join(read.remarks)))
    fields = as_fields(read) | {"reason": reason, "began": went_in and went_in.moment}
    acting.tell(found.act(acting.action_of("fill", author, **fields)), as_json)
