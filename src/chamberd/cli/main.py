"""The `chamberd` command: gathers the commands, and turns errors into exit statuses."""

import importlib
import io
import pkgutil
import sys
from dataclasses import asdict
from typing import NoReturn

import typer

from chamberd.cli import commands
from chamberd.cli.output import print_json, say
from chamberd.cli.sections import InSections
from chamberd.model.errors import BadInput, Fault, Problem

FAULT, BAD_INPUT = 1, 2
SECTIONS = {
    "Prepare": "demo init check rehearse simulate",
    "Operate": "run serve service start status pause resume stop amend acknowledge record note "
    "attach detach fill safe people",
    "Review": "import show verify query export report",
    "Analyse": "fit analyse calc",
    "Feed the plant": "sync alert schema",
}


class _Commands(InSections):
    def sections(self) -> dict[str, list[str]]:
        return {heading: names.split() for heading, names in SECTIONS.items()}


def build() -> typer.Typer:
    app = typer.Typer(
        name="chamberd",
        cls=_Commands,
        rich_markup_mode=None,  # Rich would double the time that --help takes.
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )

    @app.callback()
    def chamberd(
        version: bool = typer.Option(
            False, "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ) -> None:
        """Run reliability tests on boards and components. Start with: chamberd demo"""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe defaults to a code page that has no Ω.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        build()(prog_name="chamberd")
    except BadInput as error:
        _fail(BAD_INPUT, *error.problems)
    except Fault as error:
        _fail(FAULT, Problem(str(error)))
    except OSError as error:
        _fail(FAULT, Problem(error.strerror or str(error), file=str(error.filename or "")))


def _fail(status: int, *problems: Problem) -> NoReturn:
    for problem in problems:
        say(f"error: {problem}")
    if "--json" in sys.argv:
        kind = "bad_input" if status == BAD_INPUT else "fault"
        print_json({"error": kind, "problems": [asdict(problem) for problem in problems]})
    sys.exit(status)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"chamberd {version('chamberd')}")
        raise typer.Exit
