"""Finds the run that a command means, and the `Operator` that can reach it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from chamberd.cli.operator.options import Which
from chamberd.cli.output import say
from chamberd.config.salvage import salvage_bench
from chamberd.daemon.operator.actions import Action
from chamberd.daemon.operator.protocol import Json, Operator
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.web.client import Client


@dataclass(frozen=True)
class Target:
    operator: Operator
    run: str

    def entries(self) -> Json:
        return self.operator.entries(self.run)

    def act(self, action: Action) -> Json:
        return self.operator.act(self.run, action)


def find(which: Which, *, or_finished: bool) -> Target:
    """With `or_finished`, a station's last run will do if it has no unfinished one."""
    if which.run is not None and (which.bench is None or Path(which.run).exists()):
        return by_path(Path(which.run))
    if which.bench is None:
        remedy = "Give --bench (or set CHAMBERD_BENCH), or --run with a run file"
        raise BadInput(Problem("which run is meant?", remedy))
    bench = usable_bench(which.bench)
    operator = Client.find(bench.data_dir) or on_files(bench.data_dir, bench)
    runs = runs_of(operator.runs(), bench, which.station)
    run = _named(runs, which.run) if which.run else _the_one(runs, or_finished=or_finished)
    return Target(operator, run["id"])


def usable_bench(path: Path) -> Bench:
    """Return the bench despite any mistake in its file, as long as its runs can be found."""
    bench, mistakes = salvage_bench(path)
    if mistakes and not (path.is_file() and bench.data_dir.is_dir()):
        raise mistakes
    if mistakes:
        say(f"warning: the service cannot start again until this is mended: {mistakes}")
    return bench


def on_files(where: Path | Sequence[Path], bench: Bench | None = None) -> Operator:
    """Return the operator for when no daemon answers. Its imports are slow, so they are late."""
    from chamberd.daemon.operators import FileOperator
    from chamberd.store.folder import Folder

    return FileOperator(Folder(where), bench)


def runs_of(found: Json, bench: Bench, station: str | None) -> list[Json]:
    known = dict.fromkeys([*bench.stations, *(run["station"] for run in found["runs"])])
    if station is not None and station not in known:
        raise BadInput(Problem(f"there is no station {station!r}", f"Use {' or '.join(known)}"))
    return [run for run in found["runs"] if station in (None, run["station"])]


def is_open(run: Json) -> bool:
    """A finished run may still wait for entries, or for a ruling."""
    return bool(run["state"] != "finished" or run["decision"] == "continue")


def _the_one(runs: list[Json], *, or_finished: bool) -> Json:
    """It never guesses, since an entry in the wrong run cannot be taken out again."""
    unfinished = [run for run in runs if run["state"] != "finished"]
    last = list({run["station"]: run for run in runs}.values())
    fitting = ([run for run in runs if is_open(run)] or last) if or_finished else unfinished
    if not fitting:
        cause = "there is no unfinished run" if runs else "there is no run"
        raise BadInput(Problem(cause, "`chamberd status` shows the bench"))
    if len(fitting) > 1:
        listed = ", ".join(f"{run['id']} (station {run['station']})" for run in fitting)
        flag = "--station" if len({run["station"] for run in fitting}) > 1 else "--run"
        raise BadInput(Problem(f"several runs could be meant: {listed}", f"Say which with {flag}"))
    return fitting[0]


def _named(runs: list[Json], name: str) -> Json:
    for run in runs:
        if run["id"] == name:
            return run
    cause = f"{name!r} is neither a run file nor a run of this bench"
    raise BadInput(Problem(cause, "`chamberd status --all` lists them"))


def by_path(path: Path) -> Target:
    """A daemon is the only writer in its data folder, so it is asked first."""
    from chamberd.store.database import FILE_NAME
    from chamberd.store.folder import name_of
    from chamberd.store.reader import RunFile

    file = (path / FILE_NAME if path.is_dir() else path).resolve()
    if file.name == FILE_NAME and file.is_file() and (client := Client.find(file.parent.parent)):
        return Target(client, name_of(file))
    file = RunFile(path).path
    return Target(on_files([file]), name_of(file))
