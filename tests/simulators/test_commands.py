"""`simulate` in its own process, and the files that the simulating commands write."""

import json
import socket
import subprocess
import tomllib
from contextlib import contextmanager
from pathlib import Path

import pytest

from chamberd.cli import simulation
from chamberd.config import load_bench, load_pair
from chamberd.model.errors import BadInput
from tests.commands import CHAMBERD, chamberd
from tests.simulators.rigs import HOUR, Client, write_pair

SETUP = simulation.Setup(simulation.Grade.WEAK, 0, None, None, 0, "0")


@contextmanager
def serving(*arguments):
    command = [*CHAMBERD, "simulate", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            lines = []
            while (line := process.stdout.readline()) not in ("}\n", ""):
                lines.append(line)
            yield json.loads("".join(lines) + "}")
        finally:
            process.terminate()


def test_simulate_writes_a_pair_and_outlives_its_daemon(tmp_path):
    with serving("smd-humidity", "--dir", tmp_path, "--outage", "2h", "--fault", "door-open@1h"):
        plan, bench = load_pair(tmp_path / "plan.toml", tmp_path / "bench.toml")
        with Client(bench.simulation.endpoint) as daemon:
            daemon.ask("attach")
            assert daemon.ask("detach")["now"] == 2 * HOUR
        truth = json.loads((tmp_path / "truth.json").read_text("utf-8"))
    assert plan.preset == "smd-humidity"
    assert bench.data_dir == tmp_path / "runs"
    assert (truth["failed_at"], truth["applied_exposure"], truth["hazards"]) == ({}, 0, [])
    assert [fault["kind"] for fault in truth["faults"]] == ["door-open"]


def test_one_instrument_answers_any_client():
    with serving("--instrument", "keithley-6517b", "--set", "terminator=LF") as served:
        _, host, port, _ = served["address"].split("::")
        with socket.create_connection((host, int(port)), timeout=20) as wire:
            wire.sendall(b"*IDN?\n")
            assert b"6517B" in wire.makefile("rb").readline()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate"], "--dir DIR"),
        (["simulate", "pcb-humidty", "--dir", "bench"], "pcb-humidity"),
        (["simulate", "--dir", "bench", "--speed", "nan"], "not a speed"),
        (["simulate", "--dir", "bench", "--fault", "mute=meter@1h"], "cannot strike"),
        (["simulate", "--instrument", "keithley-6518"], "keithley-6517b"),
        (["simulate", "--instrument", "thermotron", "--set", "acknowledges=3"], "--set ack"),
    ],
)
def test_bad_flags_are_refused_and_leave_nothing_behind(tmp_path, arguments, message):
    done = chamberd(*arguments, cwd=tmp_path, timeout=120)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr


def test_a_rehearsal_keeps_nothing_of_the_real_bench_within_reach(tmp_path):
    real = {
        "backup_dir": "backups",
        "web": {"port": 8123},
        "feeds": {"mqtt": {"url": "mqtt://broker.invalid"}},
        "instruments": {"spare": {"driver": "cts", "address": "COM7"}},
    }
    plan, bench = write_pair("pcb-humidity", tmp_path / "lab", bench=real)
    bench.write_text(bench.read_text("utf-8"), "utf-16")
    with simulation.own_files([plan], bench, tmp_path / "out", SETUP) as staged:
        _, written = load_pair(staged.plans[0], staged.bench)
        served = {name: wire.address for name, wire in staged.simulator.wires.items()}
    _, original = load_pair(plan, bench)
    assert {name: each.address for name, each in written.instruments.items()} == served
    assert not set(served.values()) & {each.address for each in original.instruments.values()}
    assert (written.data_dir, written.backup_dir) == (tmp_path / "out" / "runs", None)
    assert (written.feeds.mqtt, written.web.port) == (None, 0)
    assert written.stations == original.stations
    assert sorted(path.name for path in plan.parent.iterdir()) == ["bench.toml", "plan.toml"]


def test_a_real_bench_file_is_never_written_over(tmp_path):
    plan, bench = write_pair("pcb-humidity", tmp_path)
    before = bench.read_bytes()
    for staging in (
        simulation.own_files([plan], bench, tmp_path, SETUP),
        simulation.scenario("pack-life", tmp_path, SETUP),
    ):
        with pytest.raises(BadInput, match="would write over"), staging:
            pass
    assert bench.read_bytes() == before


def test_a_folder_used_twice_keeps_the_first_simulation(tmp_path):
    for name in ("pack-life", "solder-cycling"):
        with simulation.scenario(name, tmp_path, SETUP):
            pass

    def read(path):
        return tomllib.loads((tmp_path / path).read_text("utf-8"))

    assert (read("runs/plan.toml")["preset"], read("plan.toml")["preset"]) == (
        "pack-life",
        "solder-cycling",
    )
    assert read("bench.toml")["data_dir"] == "runs-2"
    assert (tmp_path / "runs" / "truth.json").exists()


def test_two_stations_are_served_with_a_plan_each(tmp_path):
    example = Path(__file__).parents[2] / "config" / "two-stations"
    plans = sorted(set(example.glob("*.toml")) - {example / "bench.toml"})
    with simulation.own_files(plans, example / "bench.toml", tmp_path, SETUP) as staged:
        written, truth = load_bench(staged.bench), staged.simulator.truth()
    real = load_bench(example / "bench.toml")

    def lines(bench):
        addresses = [each.address for each in bench.instruments.values()]
        return [addresses.index(address) for address in addresses]

    assert set(truth["stations"]) == set(real.stations)
    assert lines(written) == lines(real) != list(range(len(real.instruments)))
