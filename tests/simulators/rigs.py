"""Starter files, edited for a test, and clients for a simulated bench."""

import json
import socket
import tempfile
from contextlib import asynccontextmanager
from pathlib import Path

import tomlkit

from chamberd.config import load_pair, starter
from chamberd.config.overrides import merged
from chamberd.drivers.rack import Rack
from chamberd.model.clock import SystemClock
from chamberd.simulators.bench import SimulatedBench

HOUR = 3600


def edit(path, changes):
    """Lays these tables over a TOML file."""
    table = merged(tomlkit.parse(path.read_text("utf-8")).unwrap(), changes or {})
    path.write_text(tomlkit.dumps(table), "utf-8")


def write_pair(scenario, folder, plan=None, bench=None):
    paths = starter.write(scenario, folder)
    for path, changes in zip(paths, (plan, bench), strict=True):
        edit(path, changes)
    return paths


def pair(scenario="pcb-humidity", plan=None, bench=None):
    with tempfile.TemporaryDirectory() as folder:
        return load_pair(*write_pair(scenario, Path(folder), plan, bench))


def simulated(folder, scenario="pcb-humidity", plan=None, bench=None, **options):
    loaded_plan, loaded_bench = pair(scenario, plan, bench)
    return SimulatedBench(loaded_bench, [loaded_plan], folder, **options)


@asynccontextmanager
async def driven(simulator):
    """The real drivers on the bench's wires, with no daemon to keep them from harm."""
    with simulator:
        rack = Rack(simulator.bench, SystemClock())
        try:
            yield simulator, rack
        finally:
            await rack.close()


class Client:
    """Talks to the bench's clock and operator."""

    def __init__(self, endpoint):
        host, port = endpoint.split(":")
        self.socket = socket.create_connection((host, int(port)), timeout=20)
        self.file = self.socket.makefile("rwb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.file.close()
        self.socket.close()

    def send(self, line):
        self.file.write(line + b"\n")
        self.file.flush()
        return json.loads(self.file.readline())

    def ask(self, op, **keys):
        return self.send(json.dumps({"op": op, "station": "main", **keys}).encode())


def client(simulator):
    return Client(simulator.bench.simulation.endpoint)


def stage_of(simulator, do):
    return next(stage.index for stage in simulator.plans[0].stages if stage.step.do == do)
