"""`chamberd simulate`: a bench, or one instrument, for other programs to talk to."""

import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from chamberd.cli import simulation
from chamberd.cli.output import PREPARE, Json, emit
from chamberd.model.errors import BadInput, Problem

_ONE = "One instrument"
_TICK = 0.05  # Real seconds between the steps of a lone instrument's time.


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=PREPARE)(simulate)


def simulate(
    scenario: Annotated[
        str | None, typer.Argument(help="The name of any preset, or a plan file with --bench.")
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option("--dir", metavar="DIR", help="For bench.toml, plan.toml and truth.json."),
    ] = None,
    bench: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own bench, to go with your plan.")
    ] = None,
    lot: simulation.Lot = simulation.Grade.WEAK,
    seed: simulation.Seed = 0,
    speed: simulation.Speed = None,
    operator: Annotated[
        bool,
        typer.Option(
            "--operator/--no-operator", help="Have a simulated person make entries and clear holds."
        ),
    ] = True,
    fault: simulation.Faults = None,
    random_faults: simulation.RandomFaults = 0,
    outage: simulation.Outage = "0",
    instrument: Annotated[
        str | None,
        typer.Option(metavar="DRIVER", help="A driver's name or a profile.", rich_help_panel=_ONE),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, metavar="N", help="On 127.0.0.1; 0 is any.", rich_help_panel=_ONE
        ),
    ] = 0,
    as_json: Json = False,
) -> None:
    """Serve a simulated bench, or one instrument, until Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if instrument:
        if scenario or folder or bench or fault or random_faults:
            cause = "a lone instrument has no scenario, folder or faults"
            raise BadInput(Problem(cause, "Leave them out", place="--instrument"))
        with suppress(KeyboardInterrupt):
            _serve_instrument(instrument, port, seed, simulation.speed_of(speed) or 1.0, as_json)
        return
    if folder is None or port:
        remedy = "Give SCENARIO --dir DIR, or --instrument DRIVER --port N"
        raise BadInput(Problem("it is not clear what to simulate", remedy))
    setup = simulation.Setup(
        lot, seed, speed, fault, random_faults, outage, standalone=True, operator=operator
    )
    name = scenario or simulation.DEFAULT_SCENARIO
    if bench:
        staging = simulation.own_files(Path(name), bench, folder, setup)
    else:
        staging = simulation.scenario(name, folder, setup)
    with suppress(KeyboardInterrupt), staging as staged:
        _announce(staged, as_json)
        staged.simulator.wait()


def _announce(staged: simulation.Staged, as_json: bool) -> None:
    simulator = staged.simulator
    document = {
        "plan": staged.plan,
        "bench": staged.bench,
        "truth": simulator.truth_path,
        "instruments": {name: wire.address for name, wire in simulator.wires.items()},
        "faults": [str(fault) for fault in simulator.script],
    }
    lines = [
        "The simulated bench is on until Ctrl-C. In another terminal:",
        f'  chamberd run "{staged.plan}" --bench "{staged.bench}"',
        f"What really happens is kept in {simulator.truth_path}",
    ]
    emit(document, as_json, lambda: "\n".join(lines))
    sys.stdout.flush()


def _serve_instrument(driver: str, port: int, seed: int, speed: float, as_json: bool) -> None:
    from chamberd.simulators.wires import Workbench

    with Workbench(seed) as workbench:
        wire = workbench.add(driver, listen_on=port, **({} if port else {"address": "any"}))
        text = f"A simulated {driver} is at {wire.address} until Ctrl-C."
        emit({"instrument": driver, "address": wire.address}, as_json, lambda: text)
        sys.stdout.flush()
        last = time.monotonic()
        while True:
            time.sleep(_TICK)
            before, last = last, time.monotonic()
            workbench.advance((last - before) * speed)
