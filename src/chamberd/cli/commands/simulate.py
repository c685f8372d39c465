"""`chamberd simulate`: a bench, or one instrument, for other programs to talk to."""

import signal
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from chamberd.cli import simulation
from chamberd.cli.output import Json, emit
from chamberd.model.errors import BadInput, Problem

_TICK = 0.05  # Real seconds between the steps of a lone instrument's time.
_LONGEST_STEP = 100 * 3600.0  # In simulated seconds, so that it keeps answering at any speed.


def register(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    scenario: Annotated[
        list[str] | None,
        typer.Argument(help="The name of any preset; or, with --bench, a plan for each station."),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option("--dir", metavar="DIR", help="For bench.toml, plan.toml and truth.json."),
    ] = None,
    bench: Annotated[
        Path | None, typer.Option(metavar="BENCH", help="Your own bench, to go with your plan.")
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
        typer.Option(metavar="DRIVER", help="Serve only this driver's or profile's instrument."),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="Its port on 127.0.0.1. If left out, any free port or a pseudo-terminal.",
        ),
    ] = 0,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A setting of its driver, as in a bench file; or leftover=NAME, for a state "
            "that an earlier user left it in. May be repeated.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Serve a simulated bench, or one instrument, until Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if instrument:
        if scenario or folder or bench or fault or random_faults:
            cause = "a lone instrument has no scenario, folder or faults"
            raise BadInput(Problem(cause, "Leave them out", place="--instrument"))
        keys, pace = _keys(instrument, settings or []), simulation.speed_of(speed) or 1.0
        with suppress(KeyboardInterrupt):
            _serve_instrument(instrument, keys, port, seed, pace, as_json)
        return
    names = scenario or ([] if bench else [simulation.DEFAULT_SCENARIO])
    if not bench and any(name.lower().endswith(".toml") for name in names):
        raise BadInput(Problem("a plan of your own needs its bench", "Add --bench BENCH"))
    if scenario and folder is None:
        raise BadInput(Problem("the simulated bench needs a folder for its files", "Add --dir DIR"))
    if folder is None or port or settings or not names or (len(names) > 1 and not bench):
        remedy = "Give SCENARIO --dir DIR, PLAN --bench BENCH --dir DIR, or --instrument DRIVER"
        raise BadInput(Problem("it is not clear what to simulate", remedy))
    setup = simulation.Setup(
        lot, seed, speed, fault, random_faults, outage, standalone=True, operator=operator
    )
    if bench:
        staging = simulation.own_files([Path(name) for name in names], bench, folder, setup)
    else:
        staging = simulation.scenario(names[0], folder, setup)
    with suppress(KeyboardInterrupt), staging as staged:
        _announce(staged, as_json)
        staged.simulator.wait()


def _announce(staged: simulation.Staged, as_json: bool) -> None:
    simulator = staged.simulator
    document = {
        "plans": staged.plans,
        "bench": staged.bench,
        "truth": simulator.truth_path,
        "instruments": {name: wire.address for name, wire in simulator.wires.items()},
        "faults": [str(fault) for fault in simulator.script],
    }
    lines = [
        "The simulated bench is on until Ctrl-C. In another terminal:",
        f'  chamberd run "{staged.plans[0]}" --bench "{staged.bench}"',
        f"What really happens is kept in {simulator.truth_path}",
    ]
    emit(document, as_json, lambda: "\n".join(lines))
    sys.stdout.flush()


def _keys(driver: str, settings: list[str]) -> dict[str, Any]:
    """Each value is TOML, or else plain text. The driver's own rules check them."""
    import tomllib

    from chamberd.drivers import registry
    from chamberd.model.bench import Instrument
    from chamberd.model.text import suggest
    from chamberd.simulators.wires.catalogue import simulator_of

    leftovers = simulator_of(driver).leftovers()
    known = registry.lookup(driver).settings.model_fields
    keys: dict[str, Any] = {}
    left: list[str] = []
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        if key == "leftover":
            if text not in leftovers:
                listed = "".join(f"\n  {name}: {what}" for name, what in leftovers.items())
                remedy = f"Use one of:{listed}" if listed else "This simulator has none"
                raise BadInput(
                    Problem("there is no such leftover", remedy, place=f"--set {setting}")
                )
            left.append(text)
            continue
        if key not in known or not text:
            remedy = "Write KEY=VALUE" if key in known else suggest(key, list(known))
            raise BadInput(Problem("this is not a setting", remedy, place=f"--set {setting}"))
        try:
            keys[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            keys[key] = text
    example = Instrument(driver=driver, address=registry.lookup(driver).example_address, **keys)
    if problems := [p for p in registry.problems(example) if p.place in keys]:
        raise BadInput(*(replace(p, place=f"--set {p.place}") for p in problems))
    return keys | {"leftovers": left}


def _serve_instrument(
    driver: str, keys: dict[str, Any], port: int, seed: int, speed: float, as_json: bool
) -> None:
    from chamberd.simulators.wires import Workbench

    with Workbench(seed) as workbench:
        wire = workbench.add(driver, listen_on=port, **keys)
        text = f"A simulated {driver} is at {wire.address} until Ctrl-C."
        emit({"instrument": driver, "address": wire.address}, as_json, lambda: text)
        sys.stdout.flush()
        last = time.monotonic()
        while True:
            time.sleep(_TICK)
            before, last = last, time.monotonic()
            workbench.advance(min((last - before) * speed, _LONGEST_STEP))
