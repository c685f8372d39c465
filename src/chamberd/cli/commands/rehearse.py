"""`chamberd rehearse`: the user's own plan and bench, against simulators."""

from pathlib import Path
from typing import Annotated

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
    amend: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLAN@EXPOSURE", help="Amend the run on its way, as in longer.toml@500h."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Try your own files on simulators, and see the timeline and any hazard.

    No real instrument, data folder or feed is touched.
    """
    from chamberd.cli import rehearsal
    from chamberd.cli.foreground import print_summary, run_in_foreground

    script = rehearsal.amendments(amend or (), bench)
    setup = simulation.Setup(lot, seed, speed, fault, random_faults, outage)
    with simulation.own_files([plan], bench, data_dir, setup) as staged:
        say(f"Rehearsing with a {lot} lot. Its files are in {staged.bench.parent}")
        summary = run_in_foreground(
            staged.plans[0], staged.bench, as_json=as_json, web=False, again=True, script=script
        )
    found = rehearsal.findings(Path(summary["database"]), staged.simulator.truth_path)
    if missed := len(staged.simulator.script) - len(found["faults"]):
        say(f"warning: the run ended before {missed} of the faults could strike")
    if late := [at for at, _ in script if at > summary["exposure"]]:
        say(f"warning: the run ended before {len(late)} of the amendments were due")
    if not as_json:
        print_summary(summary, as_json=False)
    emit(summary | found, as_json, lambda: rehearsal.render(found))
