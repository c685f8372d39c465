"""What `demo`, `simulate` and `rehearse` share: their flags, and a bench with its files."""

import itertools
import math
import tempfile
from collections.abc import Iterator, MutableMapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberd.files import write_text
from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from chamberd.simulators.bench import SimulatedBench

DEFAULT_SCENARIO = "pcb-humidity"
MAX_FAULTS = 1000


class Grade(StrEnum):
    GOOD = "good"
    WEAK = "weak"


Lot = Annotated[Grade, typer.Option(help="A good lot passes; a weak one loses specimens.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same run.")]
Speed = Annotated[
    str | None, typer.Option(metavar="X|max", help="Simulated seconds for each real one.")
]
DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the files go. A new temporary folder if left out."),
]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault",
        metavar="KIND[=TARGET]@WHEN[:FOR]",
        help="Script a fault, such as power-cut@300h:6h. May be repeated.",
    ),
]
RandomFaults = Annotated[
    int,
    typer.Option(
        min=0, max=MAX_FAULTS, metavar="N", help="Add this many faults, drawn from the seed."
    ),
]
Outage = Annotated[
    str,
    typer.Option(
        metavar="TIME",
        help="What passes at full speed each time that the daemon dies, such as 20min.",
    ),
]


@dataclass(frozen=True)
class Setup:
    """The flags that say how the bench behaves."""

    lot: Grade
    seed: int
    speed: str | None
    faults: Sequence[str] | None
    random_faults: int
    outage: str
    paced_to: float | None = None  # With no speed given, the real seconds that the run should take.
    standalone: bool = False
    operator: bool = True
    mqtt: str | None = None


@dataclass(frozen=True)
class Staged:
    simulator: "SimulatedBench"
    plans: Sequence[Path]
    bench: Path


@contextmanager
def scenario(
    name: str, folder: Path | None, setup: Setup, qualification: Path | None = None
) -> Iterator[Staged]:
    """Write a preset's starter files to `folder`, and serve them."""
    import tomlkit

    from chamberd.config import starter

    with tempfile.TemporaryDirectory(prefix="chamberd-") as scratch:
        plan, bench = starter.write(name, scratch)
        table: MutableMapping[str, Any] = tomlkit.parse(plan.read_text("utf-8"))
        if qualification:
            table["lot"]["qualification"] = str(qualification)
        write_text(plan, text := tomlkit.dumps(table))
        with own_files([plan], bench, folder, setup, plan_text=text) as staged:
            yield staged


@contextmanager
def own_files(
    plan_paths: Sequence[Path],
    bench_path: Path,
    folder: Path | None,
    setup: Setup,
    plan_text: str = "",
) -> Iterator[Staged]:
    """Serves them, and writes a bench.toml that leads only to the simulators."""
    import tomlkit

    from chamberd.config import document, load_pair
    from chamberd.simulators.bench import SimulatedBench
    from chamberd.simulators.faults.script import seconds

    pairs = [load_pair(path, bench_path, rehearsal=True) for path in plan_paths]
    simulator = SimulatedBench(
        pairs[0][1],
        [plan for plan, _ in pairs],
        folder or Path(),
        lot="good" if setup.lot is Grade.GOOD else "weak",
        seed=setup.seed,
        speed=speed_of(setup.speed),
        faults=setup.faults or (),
        random_faults=setup.random_faults,
        outage=seconds(setup.outage, "--outage"),
        standalone=setup.standalone,
    )
    if setup.speed is None and setup.paced_to:
        simulator.speed = simulator.expected_seconds / setup.paced_to
    folder = simulator.folder = (folder or Path(tempfile.mkdtemp(prefix="chamberd-"))).resolve()
    runs = _make_room(folder, bench_path, writes_plan=bool(plan_text))
    # A starter's comments are worth keeping. A user's file may be in any encoding.
    table = tomlkit.parse(bench_path.read_text("utf-8")) if plan_text else document.read(bench_path)
    with simulator:
        _redirect(table, simulator, runs, setup)
        if plan_text:
            plan_paths = [folder / "plan.toml"]
            write_text(plan_paths[0], plan_text)
        write_text(folder / "bench.toml", tomlkit.dumps(table))
        yield Staged(simulator, plan_paths, folder / "bench.toml")


def speed_of(text: str | None) -> float | None:
    if text is None or text.strip().lower() == "max":
        return None
    try:
        if 0 < (speed := float(text.lower().removesuffix("x"))) < math.inf:
            return speed
    except ValueError:
        pass
    remedy = "Give a number above 0, such as 3600 for an hour a second, or max"
    raise BadInput(Problem(f"{text!r} is not a speed", remedy, place="--speed"))


def _make_room(folder: Path, source: Path, *, writes_plan: bool) -> str:
    """The name of a new folder for runs, since a new bench cannot resume an old one's.

    An earlier simulation's files move in with its runs. Anyone else's are never touched.
    """
    from chamberd.simulators.bench import TRUTH
    from chamberd.simulators.referee.agreement import READINGS

    remedy = "Choose another folder"
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise BadInput(Problem("this is not a folder", remedy, str(folder)))
    names = ["bench.toml", TRUTH, READINGS, *(["plan.toml"] if writes_plan else [])]
    earlier = [path for name in names if (path := folder / name).exists()]
    bench = folder / "bench.toml"
    ours = bench in earlier and b"[simulation]" in bench.read_bytes() and not bench.samefile(source)
    if foreign := [path for path in earlier if path.suffix == ".toml" and not ours]:
        cause = "the simulation would write over this file"
        raise BadInput(*(Problem(cause, remedy, str(path)) for path in foreign))
    previous = "runs"
    for name in itertools.chain(["runs"], (f"runs-{n}" for n in itertools.count(2))):
        if not (folder / name).exists():
            break
        previous = name
    for path in earlier if ours else ():
        (folder / previous).mkdir(exist_ok=True)
        path.replace(folder / previous / path.name)
    (folder / name).mkdir(parents=True, exist_ok=True)
    return name


def _redirect(
    table: MutableMapping[str, Any], simulator: "SimulatedBench", runs: str, setup: Setup
) -> None:
    """Leaves nothing of the real bench within reach: no address, folder, port or feed."""
    import tomlkit

    for key in ("backup_dir", "web", "feeds", "simulation"):
        table.pop(key, None)
    table["data_dir"] = runs
    if logo := simulator.rig.bench.laboratory.logo:
        table["laboratory"]["logo"] = str(logo)
    for name, wire in simulator.wires.items():
        real, served = simulator.rig.bench.instruments[name].model_dump(), wire.instrument
        changed = {k: v for k, v in served.model_dump().items() if v != real.get(k)}
        if "timeout" in changed:
            changed["timeout"] = f"{served.timeout:g} s"
        for key, value in (changed | {"driver": served.driver}).items():
            if table["instruments"][name].get(key) != value:
                table["instruments"][name][key] = tomlkit.item(value)
    if setup.mqtt:
        table["feeds"] = {"mqtt": {"url": setup.mqtt}}
    simulation = simulator.bench.simulation
    assert simulation
    attended = {"attends_after": f"{simulation.attends_after:g} h"}
    table["simulation"] = simulation.model_dump(include={"endpoint", "standalone"}) | (
        attended if setup.operator else {"operator": False}
    )
