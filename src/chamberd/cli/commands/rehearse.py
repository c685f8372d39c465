"""`chamberd rehearse`: the user's own plan and bench, against simulators."""

from pathlib import Path

import typer

from chamberd.cli import simulation
from chamberd.cli.options import BenchFile, PlanFile
from chamberd.cli.output import Json, emit, say


def register(app: typer.Typer) -> None:
    app.command()(rehearse)


def rehearse(
    plan: PlanFile,
    bench: BenchFile,
    lot: simulation.Lot = simulation.Grade.GOOD,
    seed: simulation.Seed = 0,
    speed: simulation.Speed = None,
    data_dir: simulation.DataDir = None,
    fault: simulation.Faults = None,
    random_faults: simulation.RandomFaults = 0,
    outage: simulation.Outage = "0",
    as_json: Json = False,
) -> None:
    """Try your own files on simulators, and see the timeline and any hazard.

    No real instrument, data folder or feed is touched.
    """
    from chamberd.cli import rehearsal
    from chamberd.cli.foreground import print_summary, run_in_foreground

    setup = simulation.Setup(lot, seed, speed, fault, random_faults, outage)
    with simulation.own_files([plan], bench, data_dir, setup) as staged:
        say(f"Rehearsing with a {lot} lot. Its files are in {staged.bench.parent}")
        summary = run_in_foreground(
            staged.plans[0], staged.bench, as_json=as_json, web=False, again=True
        )
    found = rehearsal.findings(Path(summary["database"]), staged.simulator.truth_path)
    if missed := len(staged.simulator.script) - len(found["faults"]):
        say(f"warning: the run ended before {missed} of the faults could strike")
    if not as_json:
        print_summary(summary, as_json=False)
    emit(summary | found, as_json, lambda: rehearsal.render(found))
