"""`chamberd alert`: prove that alerts reach their people."""

from typing import Annotated

import typer

from chamberd.cli.options import BenchFile
from chamberd.cli.output import Json, emit


def register(app: typer.Typer) -> None:
    app.command()(alert)


def alert(
    bench: BenchFile,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Destinations to try. All, if left out."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Send a test alert to each destination of a bench."""
    from chamberd.config import load_bench
    from chamberd.feeds.alerts import service, wording
    from chamberd.model.errors import BadInput, ChamberdError, Problem
    from chamberd.model.text import suggest

    loaded = load_bench(bench)
    known = loaded.feeds.alerts
    if not known:
        remedy = "Add a table such as [feeds.alerts.on-call], with an Apprise `url`"
        raise BadInput(Problem("no alerts are set up", remedy, str(bench)))
    for name in set(names or ()) - known.keys():
        cause = f"there is no destination {name!r}"
        raise BadInput(Problem(cause, suggest(name, known), str(bench), "feeds.alerts"))
    errors: dict[str, ChamberdError | None] = dict.fromkeys(names or known)
    for name in errors:
        try:
            service.send(known[name], wording.trial(loaded, name))
        except ChamberdError as error:
            errors[name] = error
    results = [{"name": n, "sent": not e, "error": e and str(e)} for n, e in errors.items()]
    lines = [f"{name}: not sent: {e}" if e else f"{name}: sent" for name, e in errors.items()]
    emit({"alerts": results}, as_json, lambda: "\n".join(lines))
    if any(errors.values()):
        raise typer.Exit(2 if any(isinstance(e, BadInput) for e in errors.values()) else 1)
