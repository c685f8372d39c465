"""`chamberd start`: hands a plan to the service."""

import typer

from chamberd.cli.options import BenchFile, PlanFile
from chamberd.cli.output import Json, emit, say


def register(app: typer.Typer) -> None:
    app.command()(start)


def start(plan: PlanFile, bench: BenchFile, as_json: Json = False) -> None:
    """Start a test on the bench that `chamberd serve` is running."""
    from chamberd.config import cautions, load_pair
    from chamberd.model.errors import Fault
    from chamberd.web.client import Client

    # The service may be unable to read the plan's folder, so it is sent the plan itself.
    loaded_plan, loaded_bench = load_pair(plan, bench)
    if (client := Client.find(loaded_bench.data_dir)) is None:
        raise Fault(
            f"no daemon is serving {bench}. Start `chamberd serve`, "
            "or use `chamberd run` for one test in the foreground"
        )
    for caution in cautions(loaded_plan, loaded_bench):
        say(f"warning: {caution}")
    run = client.ask("/api/runs", loaded_plan.model_dump_json()) | {"url": client.url}
    simulated = " (simulated)" if run["simulated"] else ""
    started = f"Started {run['run']}{simulated} on station {run['station']}."
    emit(run, as_json, lambda: f"{started}\nRun file: {run['database']}")
