"""`chamberd service`: have a bench served from boot, by Windows or by systemd."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chamberd.cli.options import BenchFile, option
from chamberd.cli.output import Json, emit, say
from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from chamberd.cli.service.manager import Manager

Name = Annotated[
    str, typer.Option("--name", metavar="NAME", help="The service's name. Each bench needs one.")
]
Root = Annotated[
    Path | None, option("DIR", "Linux: only write the files, under this folder in place of /.")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Have a bench served from boot. It takes root, or an administrator.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    group.command()(install)
    group.command()(remove)
    app.add_typer(group, name="service")


def install(
    bench: BenchFile, name: Name = "chamberd", root: Root = None, as_json: Json = False
) -> None:
    """Start `serve` now, at every boot, and again after any exit."""
    from dataclasses import asdict

    from chamberd.config import load_bench
    from chamberd.store.folder import is_owned
    from chamberd.store.placement import misplaced

    manager, loaded = _manager(name, root), load_bench(bench)
    if manager.is_installed():
        remedy = "Use `chamberd service remove` first, or give another --name"
        raise BadInput(Problem(f"the service {name!r} is installed already", remedy))
    if not root and is_owned(loaded):
        remedy = "End it with Ctrl-C. The service then resumes its runs"
        raise BadInput(Problem(f"another chamberd is running the bench {loaded.name!r}", remedy))
    if warning := misplaced(loaded.data_dir):
        say(f"warning: {warning}")
    done = manager.install(bench.resolve(), loaded)
    when = "from now on, and at every boot" if done.started else "at every boot"
    text = (
        f"The service {name} serves the bench {loaded.name} {when}, as {done.account}.\n"
        f"Its log: {done.log}\n"
        f"To use `chamberd start` and the like, a person must be in the group {done.group}."
    )
    emit({"service": name, "bench": loaded.name} | asdict(done), as_json, lambda: text)


def remove(name: Name = "chamberd", root: Root = None, as_json: Json = False) -> None:
    """Stop the service, which turns the sources off, and remove it. Its runs can be resumed."""
    if not (manager := _manager(name, root)).is_installed():
        raise BadInput(Problem(f"no service {name!r} is installed", "Check --name"))
    manager.remove()
    text = f"The service {name} is removed. Its runs are kept, and chambers are left as they were."
    emit({"removed": name}, as_json, lambda: text)


def _manager(name: str, root: Path | None) -> "Manager":
    import re

    if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,59}", name, re.ASCII):
        remedy = "Use up to 60 letters, digits, - and _"
        raise BadInput(Problem(f"{name!r:.70} cannot name a service", remedy, place="--name"))
    if sys.platform == "win32":
        from chamberd.cli.service.windows import WindowsService

        if root:
            raise BadInput(Problem("Windows keeps services in its registry", "Leave out --root"))
        manager = WindowsService(name)
    else:
        from chamberd.cli.service.systemd import SystemdUnit

        manager = SystemdUnit(name, (root or Path("/")).resolve(), live=root is None)
    return manager
