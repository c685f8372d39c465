"""`chamberd attach` and `detach`: a run's photographs and documents."""

from pathlib import Path
from typing import Annotated, Any

import typer

from chamberd.cli.operator.options import Bench, Login, Reason, Run, Station, Which
from chamberd.cli.operator.perform import perform
from chamberd.cli.options import option
from chamberd.cli.output import Json
from chamberd.model.errors import BadInput, Problem


def register(app: typer.Typer) -> None:
    app.command()(attach)
    app.command()(detach)


def attach(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Pictures, PDFs or plain text.")
    ],
    caption: Annotated[str, option("TEXT", "What it shows. The report prints it.")] = "",
    specimen: Annotated[str | None, option("ID", "The one it is about.")] = None,
    check: Annotated[str | None, option("NAME", "The inspection it belongs to.")] = None,
    checkpoint: Annotated[int | None, option("N", "By default the check's latest.")] = None,
    author: Login = None,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Keep photographs or documents in a run's file, under its seal, for the report."""
    from chamberd.cli.operator import acting, target

    about = {"caption": caption, "specimen": specimen, "check": check, "checkpoint": checkpoint}
    for path in files:  # So that most mistakes are found before any file is stored.
        _read(path)
    found = target.find(Which(bench, station, run), or_finished=True)
    events: list[Any] = []
    for done, path in enumerate(files):
        name = str(path).encode(errors="replace").decode()
        action = acting.action_of("attach", author, name=name, content=_read(path), **about)
        try:
            told = found.act(action)
        except BadInput as error:
            kept = Problem("the files before this one are attached, and the rest are not")
            raise BadInput(*error.problems, *[kept] * bool(done)) from None
        events += told["events"]
    acting.tell(told | {"events": events}, as_json)


def detach(
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="The attachment's number.")],
    reason: Reason,
    author: Login = None,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Take an attachment that was a mistake out of the report. The run file keeps it."""
    which = Which(bench, station, run)
    perform(which, as_json, "detach", author=author, number=number, reason=reason)


def _read(path: Path) -> bytes:
    from chamberd.model import media

    if not path.is_file():
        cause = "this is a folder" if path.is_dir() else "there is no such file"
        raise BadInput(Problem(cause, "Name each file to attach", str(path)))
    with path.open("rb") as file:
        content = file.read(media.MAX_FILE_BYTES + 1)
    media.media_of(content, str(path))
    return content
