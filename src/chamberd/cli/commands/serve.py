"""`chamberd serve`: the service."""

import typer

from chamberd.cli.options import BenchFile, Web
from chamberd.cli.output import Json


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(bench: BenchFile, web: Web = True, as_json: Json = False) -> None:
    """Own a bench until SIGTERM or Ctrl-C: resume its unfinished runs, and take new ones."""
    from chamberd.cli.hosting import serve_bench

    serve_bench(bench, web=web, as_json=as_json)
