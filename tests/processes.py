"""Real daemons and simulated benches, each in a process of its own."""

import subprocess
import time
from contextlib import contextmanager

from chamberd.model.errors import ChamberdError
from chamberd.store.folder import run_files
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.commands import CHAMBERD
from tests.simulators.rigs import write_pair

PATIENCE = 180  # Seconds. It only ends a test that has gone wrong.


@contextmanager
def started(*arguments, log, **options):
    with log.open("ab") as output:
        command = [*CHAMBERD, *map(str, arguments)]
        process = subprocess.Popen(command, **{"stdout": output, "stderr": output} | options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def eventually(look, *alive, every=0.02):
    """The first true thing that `look` returns. Fails early if one of the processes has ended."""
    give_up_at = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < give_up_at, "it never happened"
        assert all(process.poll() is None for process in alive) or look(), "a process ended first"
        time.sleep(every)
    return found


class Lab:
    """A simulated bench in its own process, and the files of the run on it."""

    def __init__(self, folder, plan):
        self.plan, self.log = plan, folder / "daemon.log"
        self.bench, self.truth = folder / "sim" / "bench.toml", folder / "sim" / "truth.json"
        self.data_dir = folder / "sim" / "runs"

    def run(self, **options):
        return started("run", self.plan, "--bench", self.bench, "--no-web", log=self.log, **options)

    def serve(self, **options):
        return started("serve", "--bench", self.bench, log=self.log, **options)

    def file(self):
        return next(map(RunFile, run_files(self.data_dir)), None)

    def state(self):
        try:
            return (file := self.file()) and load_state(file)
        except ChamberdError:  # It is being sealed or recovered.
            return None

    def when(self, holds, *alive):
        return eventually(lambda: (state := self.state()) and holds(state) and state, *alive)


@contextmanager
def lab(folder, *flags, scenario="pcb-humidity", plan=None, bench=None, paths=None):
    """Serve a starter with these changes, or the plan and the bench at `paths`."""
    folder.mkdir(parents=True, exist_ok=True)
    plan_path, bench_path = paths or write_pair(scenario, folder, plan, bench)
    made = Lab(folder, plan_path)
    files = plan_path, "--bench", bench_path, "--dir", folder / "sim"
    with started("simulate", *files, *flags, log=folder / "bench.log") as simulator:
        eventually(made.bench.exists, simulator)
        yield made
