"""`chamberd sync`: copy runs to a plant database, and send what a bench's other feeds still owe."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberd.cli.output import Json, emit, say
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.text import counted

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection
    from chamberd.model.bench import Bench
    from chamberd.model.feeds import Plant


def register(app: typer.Typer) -> None:
    app.command()(sync)


def sync(
    runs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="RUN", help="Run files or folders. The bench's, if left out."),
    ] = None,
    bench: Annotated[
        Path | None,
        typer.Option("--bench", metavar="BENCH", envvar="CHAMBERD_BENCH", help="The bench file."),
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="URL", help="The database, in place of the bench's.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Discard each run's copy, and copy it anew.")
    ] = False,
    quick: Annotated[
        bool, typer.Option("--quick", help="Compare each copy by its hash chain, not row by row.")
    ] = False,
    prepare: Annotated[
        bool, typer.Option("--prepare", help="Only make or upgrade the database's schema.")
    ] = False,
    views: Annotated[
        str | None,
        typer.Option(metavar="SCHEMA", help="Put the database's views in this schema."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Copy runs to a plant database. With only a bench, also send its other feeds' backlogs."""
    from chamberd.cli.runs import plant_at
    from chamberd.config import load_bench
    from chamberd.feeds.plant.benches import announce
    from chamberd.feeds.plant.database import connected
    from chamberd.feeds.plant.schema import require_views_name
    from chamberd.store.folder import run_files

    loaded = load_bench(bench) if bench else None
    plant = plant_at(to, "--to") if to else loaded and loaded.feeds.plant
    if views is not None:
        require_views_name(views)
    if prepare and (runs or replace):
        raise BadInput(Problem("--prepare copies nothing", "Leave out the runs and --replace"))
    if not (runs or loaded or prepare):
        raise BadInput(Problem("no run is named", "Give run files, a data folder or --bench"))
    own = loaded and not (runs or to or prepare) and loaded.feeds
    others = bool(own and (own.mqtt or own.sparkplug or own.alerts))
    if not (plant or others):
        remedy = "Give --to postgresql://USER@HOST/DATABASE, or add [feeds.plant] to the bench"
        raise BadInput(Problem("no database is named", remedy))
    if prepare and plant:
        _prepare(plant, views, as_json)
        return
    paths = [file for path in runs or () for file in run_files(path) or [path]]
    feeds = _catch_up(loaded) if loaded and others else []
    if loaded and not runs:
        paths = run_files(loaded.data_dir)
    copied, status = list[dict[str, Any]](), 0
    if plant:
        with connected(plant, write=True, views=views) as connection:
            if loaded and not runs:
                announce(connection, loaded, every=None)
            copied, status = _copy(connection, paths, replace=replace, every_row=not quick)
    emit({"runs": copied, "feeds": feeds}, as_json, lambda: _render(copied, feeds))
    raise typer.Exit(status or int(any(feed["backlog"] for feed in feeds)))


def _prepare(plant: "Plant", views: str | None, as_json: bool) -> None:
    from chamberd.feeds.plant.database import connected
    from chamberd.feeds.plant.schema import schema_of

    with connected(plant, write=True, views=views) as connection:
        version, _, views = schema_of(connection)
    ready = f"The database has version {version}, with its views in the schema {views}"
    emit({"version": version, "views": views}, as_json, lambda: ready)


def _copy(
    plant: "Connection", paths: list[Path], *, replace: bool, every_row: bool
) -> tuple[list[dict[str, Any]], int]:
    """Return each run's result, and the exit status. One bad file keeps no other run waiting."""
    from chamberd.feeds.plant.upload import upload
    from chamberd.store.reader import RunFile

    results, status = [], 0
    for path in dict.fromkeys(paths):
        result: dict[str, Any] = {"database": str(path), "run": None, "copied": 0}
        try:
            file = RunFile(path)
            result |= {"run": file.info.name, "simulated": file.info.simulated}
            for count, total in upload(plant, file, replace=replace, every_row=every_row):
                result |= {"copied": result["copied"] + count, "commits": total}
            behind = max(result["commits"] - file.last_commit(), 0)
            results.append(result | {"behind": behind, "error": None})
        except (BadInput, Fault) as error:
            say(f"error: {error}")
            results.append(result | {"error": str(error)})
            status = max(status, 2 if isinstance(error, BadInput) else 1)
    return results, status


def _catch_up(bench: "Bench") -> list[dict[str, Any]]:
    import asyncio

    from chamberd.feeds.running import Outlet
    from chamberd.store.folder import is_owned

    if is_owned(bench):
        say("chamberd is running this bench, and sends its messages and alerts itself")
        return []
    feeds = bench.feeds.model_copy(update={"plant": None})
    outlet = Outlet(bench.model_copy(update={"feeds": feeds}))
    if any(feed.backlog() for feed in outlet.feeds):
        outlet.start()
        asyncio.run(outlet.finish())
    return outlet.standing()


def _render(runs: list[dict[str, Any]], feeds: list[dict[str, Any]]) -> str:
    def of_run(run: dict[str, Any]) -> str:
        if run["error"]:
            return f"{run['database']}: not copied"
        done = f"copied {run['copied']:,} of its {run['commits']:,} commits"
        name = f"{run['run']} (simulated)" if run["simulated"] else run["run"]
        if run["behind"]:
            more = counted(run["behind"], "commit")
            return (
                f"{name}: this file is behind its copy, which has {more} more. Nothing was copied"
            )
        return f"{name}: {done if run['copied'] else 'up to date'}"

    def of_feed(feed: dict[str, Any]) -> str:
        behind = f"{feed['backlog']:,} still waiting. {feed['problem'] or 'Run this again'}"
        return f"feed {feed['feed']}: {behind if feed['backlog'] else 'up to date'}"

    return "\n".join([*map(of_run, runs), *map(of_feed, feeds)]) or "There is nothing to copy"
