"""`chamberd demo`: a whole test on a simulated bench."""

from pathlib import Path
from typing import Annotated

import typer

from chamberd.cli import simulation
from chamberd.cli.options import Web
from chamberd.cli.output import Json, say
from chamberd.model.errors import BadInput, Problem

_USUAL_LENGTH = 120.0  # Real seconds.


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    scenario: Annotated[
        str, typer.Argument(help="The name of any preset.")
    ] = simulation.DEFAULT_SCENARIO,
    lot: simulation.Lot = simulation.Grade.WEAK,
    seed: simulation.Seed = 0,
    speed: simulation.Speed = None,
    data_dir: simulation.DataDir = None,
    web: Web = True,
    qualify: Annotated[
        bool, typer.Option("--qualify", help="Run pcb-qualification first, as method A asks.")
    ] = False,
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="Publish to a broker.")] = None,
    fault: simulation.Faults = None,
    random_faults: simulation.RandomFaults = 0,
    outage: simulation.Outage = "0",
    as_json: Json = False,
) -> None:
    """Run a whole test on a simulated bench, in about two minutes."""
    from chamberd.cli.foreground import print_summary, run_in_foreground

    web = web and not as_json
    setup = simulation.Setup(
        lot, seed, speed, fault, random_faults, outage, paced_to=_USUAL_LENGTH, mqtt=mqtt
    )
    qualification = _qualify(scenario, data_dir, seed, as_json=as_json) if qualify else None
    with simulation.scenario(scenario, data_dir, setup, qualification) as staged:
        say(f"Simulating {scenario} with a {lot} lot. Its files are in {staged.bench.parent}")
        summary = run_in_foreground(
            staged.plans[0], staged.bench, as_json=as_json, web=web, again=True
        )
    print_summary(summary, as_json=as_json)
    if not as_json and summary["state"] == "finished":
        _look_back(Path(summary["database"]), web=web)


def _qualify(scenario: str, data_dir: Path | None, seed: int, *, as_json: bool) -> Path:
    """Run the qualification that comes before a failure-rate test. Return its run file."""
    from chamberd.cli.foreground import run_in_foreground

    if scenario != simulation.DEFAULT_SCENARIO:
        raise BadInput(Problem(f"{scenario} needs no qualification", "Leave out --qualify"))
    setup = simulation.Setup(simulation.Grade.GOOD, seed, "max", None, 0, "0")
    with simulation.scenario(
        "pcb-qualification", data_dir and data_dir / "qualification", setup
    ) as staged:
        say(f"Qualifying the lot first. Its files are in {staged.bench.parent}")
        summary = run_in_foreground(
            staged.plans[0], staged.bench, as_json=as_json, web=False, again=True
        )
    return Path(summary["database"])


def _look_back(run: Path, *, web: bool) -> None:
    """Writes the report. With `web`, the run stays on the dashboard until Ctrl-C."""
    from chamberd.reports.report import write_report
    from chamberd.store.reader import RunFile
    from chamberd.web.server import browse

    write_report([RunFile(run)], report := run.with_name("report.html"))
    say(f"The test report is in {report}")
    if web:
        browse([run])
