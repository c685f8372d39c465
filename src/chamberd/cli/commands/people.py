"""`chamberd people`: give each person a token of their own for the dashboard and the API."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chamberd.cli.operator.options import Bench
from chamberd.cli.options import option
from chamberd.cli.output import Json, emit, say
from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from chamberd.web.people import People

Name = Annotated[str, typer.Argument(metavar="NAME", help="As it is to appear on the record.")]
DataDir = Annotated[Path | None, option("DIR", "In place of a bench: that of `serve --plant`.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Give people tokens of their own for the dashboard.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    group.command()(add)
    group.command("list")(list_people)
    group.command()(remove)
    app.add_typer(group, name="people")


def add(
    name: Name,
    right: Annotated[
        Literal["view", "operate"], typer.Option(help="Whether they may also change a run.")
    ] = "view",
    bench: Bench = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Add a person, and print their token. It is shown only this once."""
    person, token = _people(bench, data_dir).add(name, right)
    say(f"{person.name} may {person.right}. Hand over this token now: it cannot be shown again.")
    emit(person._asdict() | {"token": token}, as_json, lambda: token)


def list_people(bench: Bench = None, data_dir: DataDir = None, as_json: Json = False) -> None:
    """List the people who have a token."""
    found = _people(bench, data_dir).by_file()
    for path in (path for path, person in found.items() if not person):
        say(f"warning: {path} cannot be read, so it lets nobody in. Delete it")
    people = sorted(filter(None, found.values()))
    lines = [f"{one.right:<8} since {one.added_utc[:10]}  {one.name}" for one in people]
    listed = {"people": [one._asdict() for one in people]}
    emit(listed, as_json, lambda: "\n".join(lines) or "Nobody has a token of their own")


def remove(
    name: Name, bench: Bench = None, data_dir: DataDir = None, as_json: Json = False
) -> None:
    """Remove a person. Their token stops working at once."""
    person = _people(bench, data_dir).remove(name)
    emit({"removed": person.name}, as_json, lambda: f"The token of {person.name} no longer works")


def _people(bench: Path | None, data_dir: Path | None) -> "People":
    from chamberd.config import load_bench
    from chamberd.web.people import People

    if data_dir:
        return People(data_dir)
    if bench:
        return People(load_bench(bench).data_dir)
    remedy = "Give --bench (or set CHAMBERD_BENCH), or --data-dir"
    raise BadInput(Problem("no bench is named", remedy))
