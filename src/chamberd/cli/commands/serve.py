"""`chamberd serve`: the service of one bench, or the dashboard of a plant database."""

from pathlib import Path
from typing import Annotated

import typer

from chamberd.cli.operator.options import Bench
from chamberd.cli.options import TraceFile, Web, option
from chamberd.cli.output import Json
from chamberd.model.errors import BadInput, Problem


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    context: typer.Context,
    bench: Bench = None,
    web: Web = True,
    plant: Annotated[
        str | None, option("URL", "In place of a bench: show this plant database, read-only.")
    ] = None,
    host: Annotated[
        str | None, option("ADDRESS", "With --plant: where to listen. 127.0.0.1, if left out.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="With --plant: its port.")
    ] = None,
    certificate: Annotated[Path | None, option("FILE", "With --plant: serve TLS. PEM.")] = None,
    key: Annotated[Path | None, option("FILE", "With --plant: the certificate's key.")] = None,
    data_dir: Annotated[
        Path | None, option("DIR", "With --plant: where the tokens for other hosts are kept.")
    ] = None,
    trace: TraceFile = None,
    as_json: Json = False,
) -> None:
    """Own a bench until SIGTERM or Ctrl-C: resume its unfinished runs, and take new ones."""
    listening = {"host": host, "port": port, "certificate": certificate, "key": key}
    given = {name: value for name, value in listening.items() if value is not None}
    if plant is not None:
        from chamberd.cli.hosting import serve_plant

        # CHAMBERD_BENCH may be set for the other commands, so only the flag is a mistake.
        if getattr(context.get_parameter_source("bench"), "name", "") == "COMMANDLINE":
            raise BadInput(Problem("both --bench and --plant are given", "Serve each separately"))
        if key and not certificate:
            raise BadInput(Problem("there is a key but no certificate", "Add --certificate"))
        serve_plant(plant, given, data_dir, web=web, as_json=as_json)
    elif bench is None:
        remedy = "Give --bench (or set CHAMBERD_BENCH), or --plant"
        raise BadInput(Problem("there is nothing to serve", remedy))
    elif given or data_dir:
        flag = next(iter(given), "data-dir")
        raise BadInput(Problem(f"--{flag} goes with --plant", "A bench sets it in its own file"))
    else:
        from chamberd.cli.hosting import serve_bench
        from chamberd.drivers.trace import tracing

        with tracing(trace):
            serve_bench(bench, web=web, as_json=as_json)
