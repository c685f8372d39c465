"""`chamberd run`: one plan, in the foreground."""

from typing import Annotated

import typer

from chamberd.cli.options import BenchFile, PlanFile, TraceFile, Web
from chamberd.cli.output import Json


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    plan: PlanFile,
    bench: BenchFile,
    again: Annotated[
        bool, typer.Option("--again", help="Run a plan that has been run to its end before.")
    ] = False,
    web: Web = True,
    trace: TraceFile = None,
    as_json: Json = False,
) -> None:
    """Run a test in the foreground. The same command resumes it, if it was cut off."""
    from chamberd.cli.foreground import print_summary, run_in_foreground
    from chamberd.drivers.trace import tracing

    with tracing(trace):
        summary = run_in_foreground(plan, bench, as_json=as_json, web=web, again=again)
    print_summary(summary, as_json=as_json)
