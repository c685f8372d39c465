"""`chamberd show`: a run on one screen, one specimen's readings, or a folder's runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberd.cli.output import Json, emit

if TYPE_CHECKING:
    from chamberd.store.reader import RunFile


def register(app: typer.Typer) -> None:
    app.command()(show)


def show(
    run: Annotated[str, typer.Argument(help="A run file, or a folder of runs to list.")],
    specimen: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Its readings, and the rule behind its verdict."),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="OTHER", help="What if: judge the same readings by this plan."),
    ] = None,
    web: Annotated[bool, typer.Option("--web", help="Serve the dashboard until Ctrl-C.")] = False,
    as_json: Json = False,
) -> None:
    """Show a run, finished or not. It changes nothing."""
    from chamberd.cli import screen
    from chamberd.cli.runs import label, open_run_file
    from chamberd.model.errors import BadInput, Problem
    from chamberd.state.summary import status
    from chamberd.store.folder import Folder, search

    if web and (specimen or plan or as_json):
        raise BadInput(Problem("--web shows runs as recorded", "Give it no other option"))
    paths = [] if specimen or plan else search(Path(run))
    if web:
        from chamberd.web.server import browse

        browse(paths or [open_run_file(run).path])
    elif paths:
        runs = Folder(paths).listing(status)
        emit(runs, as_json, lambda: screen.render_list(runs))
    else:
        file = open_run_file(run)
        _show_one(file, label(run) if "://" in run else str(file.path), specimen, plan, as_json)


def _show_one(
    file: "RunFile", database: str, specimen: str | None, plan: Path | None, as_json: bool
) -> None:
    from chamberd.cli import screen
    from chamberd.reports.history import history
    from chamberd.state.summary import summary
    from chamberd.store.replay import load_state

    heading: dict[str, Any] = {"database": database}
    readings = [] if specimen is None else file.measurements(specimen)
    if plan:
        from chamberd.config import load_plan
        from chamberd.reports.what_if import WhatIf

        other = WhatIf(file, load_plan(plan), str(plan), specimen)
        state, readings, heading["what_if"] = other.state, other.readings, other.to_json()
    else:
        state = load_state(file)
    if specimen is not None:
        story = heading | history(state, specimen, readings, file.events())
        emit(story, as_json, lambda: screen.render_specimen(story))
        return
    document = heading | summary(state) | {"seal": file.seal()}
    failed: list[dict[str, Any]] = [
        {"specimen": name, "lower": failure.lower, "upper": failure.upper}
        for name in state.lot.named("failed", "suspect")
        if (failure := state.lot.specimens[name].failure)
    ]
    failed.sort(key=lambda one: one["upper"])
    emit(document, as_json, lambda: screen.render(document | {"failed": failed}))
