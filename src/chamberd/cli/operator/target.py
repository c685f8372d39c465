"""Finds the run that a command means, and the way to it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from chamberd.cli.operator.options import Which
from chamberd.config import load_bench
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.web.client import Client

if TYPE_CHECKING:
    from chamberd.daemon.operator.actions import Action

Json = dict[str, Any]


@dataclass(frozen=True)
class Served:
    client: Client
    name: str

    def entries(self) -> Json:
        return dict(self.client.ask(f"{self._path}/entries"))

    def act(self, action: "Action") -> Json:
        told: Json = self.client.ask(f"{self._path}/actions", action.model_dump_json())
        return told | {"daemon": True}

    @property
    def _path(self) -> str:
        return f"/api/runs/{quote(self.name, safe='')}"


@dataclass(frozen=True)
class Filed:
    """A run that no daemon answers for. What only this way needs is imported late."""

    path: Path
    bench: Bench | None = None

    def entries(self) -> Json:
        from chamberd.store.reader import RunFile
        from chamberd.store.replay import load_state
        from chamberd.web.views import entries

        return entries(load_state(RunFile(self.path)))

    def act(self, action: "Action") -> Json:
        from chamberd.daemon.operator import offline
        from chamberd.store.reader import RunFile
        from chamberd.web.site import told

        file = RunFile(self.path)
        with _kept_from_a_daemon(self.bench):
            events = offline.act(file.path, action)
            if self.bench and self.bench.backup_dir:
                from chamberd.daemon.housekeeping import copy_run

                copy_run(file.path, self.bench.backup_dir)
        return told(file.info.name, events) | {"daemon": False}


def find(which: Which, *, or_finished: bool) -> Served | Filed:
    """With `or_finished`, a station's last run will do if it has no unfinished one."""
    if which.run is not None and (which.bench is None or Path(which.run).exists()):
        return _by_path(Path(which.run))
    if which.bench is None:
        remedy = "Give --bench (or set CHAMBERD_BENCH), or --run with a run file"
        raise BadInput(Problem("which run is meant?", remedy))
    bench = load_bench(which.bench)
    client = Client.find(bench.data_dir)
    runs = runs_of(overview(bench, client), bench, which.station)
    run = _named(runs, which.run) if which.run else _the_one(runs, or_finished=or_finished)
    return Served(client, run["id"]) if client else Filed(Path(run["database"]), bench)


def overview(bench: Bench, client: Client | None) -> Json:
    if client:
        return dict(client.ask("/api/runs"))
    from chamberd.store.reader import run_files
    from chamberd.web.site import Site

    found = Site(lambda: run_files(bench.data_dir)).overview()
    return found | {"bench": bench.name, "stations": list(bench.stations)}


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


def _by_path(path: Path) -> Served | Filed:
    """A daemon is the only writer in its data folder, so it is asked first."""
    from chamberd.store.database import FILE_NAME

    file = (path / FILE_NAME if path.is_dir() else path).resolve()
    if file.name == FILE_NAME and file.is_file() and (client := Client.find(file.parent.parent)):
        return Served(client, file.parent.name)
    return Filed(path)


@contextmanager
def _kept_from_a_daemon(bench: Bench | None) -> Iterator[None]:
    from chamberd.daemon.shelf import owning

    with ExitStack() as held:
        try:
            if bench:
                held.enter_context(owning(bench))
        except Fault:
            raise Fault(
                "a daemon has this bench, but does not answer. It may be starting or stopping: "
                "try again in a moment. Nothing was recorded"
            ) from None
        yield
