"""`chamberd pause`, `resume`, `stop`, `acknowledge` and `note`."""

from typing import Annotated

import typer

from chamberd.cli.operator.options import Bench, Login, Reason, Run, Station, Which
from chamberd.cli.operator.perform import perform
from chamberd.cli.output import Json


def register(app: typer.Typer) -> None:
    for command in (pause, resume, stop, acknowledge, note):
        app.command()(command)


def pause(
    reason: Reason = "",
    author: Login = None,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Turn the sources off and stop the exposure clock. The chamber stays as it is."""
    perform(Which(bench, station, run), as_json, "pause", author=author, reason=reason)


def resume(
    reason: Reason = "",
    author: Login = None,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """End a pause or a hold, or say that the task which the run waits for is done."""
    perform(Which(bench, station, run), as_json, "resume", author=author, reason=reason)


def stop(
    reason: Reason,
    now: Annotated[
        bool,
        typer.Option("--now", help="Turn the chamber off at once. That may wet the specimens."),
    ] = False,
    author: Login = None,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """End a run for good, through a dry ramp. It cannot be resumed."""
    perform(Which(bench, station, run), as_json, "stop", author=author, reason=reason, now=now)


def acknowledge(
    reason: Reason = "",
    author: Login = None,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Say that you have seen a run's alerts, so that they are not repeated. Nothing is resumed."""
    perform(Which(bench, station, run), as_json, "acknowledge", author=author, reason=reason)


def note(
    text: Annotated[str, typer.Argument(metavar="TEXT", help="What to put on record.")],
    specimen: Annotated[str | None, typer.Option(metavar="ID", help="The one it is about.")] = None,
    author: Login = None,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Add a note to a run's event log, and so to its report."""
    which = Which(bench, station, run)
    perform(which, as_json, "note", author=author, text=text, specimen=specimen)
