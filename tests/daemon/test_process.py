"""The daemon as users meet it: a process, against a bench in another one."""

import json
import os
import signal
import socket
import sys

import pytest

from chamberd.config import load_bench
from chamberd.model.records import Kind
from chamberd.store.audit import audit
from chamberd.store.reader import RunFile
from tests.campaigns.judging import complaints
from tests.commands import chamberd, chamberd_json
from tests.processes import PATIENCE, eventually, lab
from tests.simulators.rigs import Client, edit

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX signals and prlimit")

PLAN = {
    "lot": {"specimens": 4},
    "poll_every": "10 min",
    "steps": {"stress": {"duration": "40 h", "checkpoint_every": "20 h"}},
    "decision": {"level": "none", "least_duration": "none"},
}
# At a finite speed, how long a process takes to start decides what the run meets. With this seed
# nobody opens the door, and so rightly has the bias turned off, before the fourth day is out.
LOT = "--lot", "good", "--seed", "1568"
PACED = "--speed", "30000", *LOT


def under_stress(state):
    return state.situation.bias and 0 < state.exposure < 40 and not state.situation.interrupted


def true_readings(bench, role):
    with Client(load_bench(bench.bench).simulation.endpoint) as person:
        return person.ask("read", role=role)["values"]


def kinds(bench):
    return [logged.event.kind for logged in bench.file().events()]


def test_sigterm_leaves_the_sources_off_and_the_same_command_resumes(tmp_path):
    with lab(tmp_path, *PACED, plan=PLAN) as bench:
        with bench.run() as daemon:
            bench.when(under_stress, daemon)
            daemon.send_signal(signal.SIGTERM)
            daemon.send_signal(signal.SIGINT)  # Impatience must not cut the shutdown short.
            assert daemon.wait(PATIENCE) == 0
        assert true_readings(bench, "supply")["bias_voltage"] == pytest.approx(0, abs=0.1)
        assert true_readings(bench, "chamber")["temperature"] == pytest.approx(85, abs=1)
        assert chamberd_json("show", bench.file().path)["state"] == "interrupted"
        assert [path.name for path in bench.file().path.parent.iterdir()] == ["run.db"]

        original = bench.plan.read_text("utf-8")
        edit(bench.plan, {"inputs": {"ipc_class": 2}})
        refused = chamberd("run", bench.plan, "--bench", bench.bench)
        assert refused.returncode == 2
        assert "checks.insulation.at_least (20 MΩ → 2 MΩ)" in refused.stderr
        bench.plan.write_text(original + "\n# A comment changes nothing.\n", "utf-8")

        edit(bench.bench, {"backup_dir": "copies", "instruments": {"supply": {"timeout": "2 s"}}})
        summary = chamberd_json("run", bench.plan, "--bench", bench.bench, "--no-web")
        assert (summary["state"], summary["ltfr"]["decision"]) == ("finished", "accept")
        again = chamberd_json("run", bench.plan, "--bench", bench.bench, "--no-web")
        assert again == summary
        edit(bench.plan, {"steps": {"stress": {"duration": "8 s"}}})
        edited = chamberd("run", bench.plan, "--bench", bench.bench, "--no-web")
        assert (edited.returncode, "--again" in edited.stderr) == (2, True)
        assert "steps.stress.duration (40 h → 8 s)" in edited.stderr
    assert complaints(bench.file().path, bench.truth) == []
    (change,) = bench.file().events(Kind.BENCH_CHANGED)
    assert change.event.detail["changes"] == {"instruments.supply.timeout": [3, 2]}
    assert audit(RunFile(bench.bench.parent / "copies" / summary["run"])) == audit(bench.file())


def test_after_a_crash_a_stress_that_went_on_is_not_disturbed_and_safe_ends_it(tmp_path):
    slow = {"steps": {"stress": {"duration": "4000 h", "checkpoint_every": "4000 h"}}}
    with lab(tmp_path, "--speed", "8000", *LOT, plan=PLAN | slow) as bench:
        for _ in range(2):
            earned = state.exposure if (state := bench.state()) else 0
            with bench.run() as daemon:
                bench.when(lambda state, earned=earned: state.exposure > earned, daemon)
                second = chamberd("serve", "--bench", bench.bench)
                daemon.kill()
        assert (second.returncode, "another chamberd" in second.stderr) == (1, True)
        assert [kinds(bench).count(kind) for kind in (Kind.RESUMED, Kind.BIAS)] == [1, 1]
        assert true_readings(bench, "supply")["bias_voltage"] == pytest.approx(100, abs=1)

        with socket.create_server(("127.0.0.1", 0)) as silent:
            address = f"TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET"
            edit(
                bench.bench,
                {"instruments": {"electrometer": {"address": address, "timeout": "0.2 s"}}},
            )
            done = chamberd("safe", "--bench", bench.bench, "--json")
        states = {one["instrument"]: one["state"] for one in json.loads(done.stdout)["sources"]}
        assert (done.returncode, states) == (1, {"supply": "off", "electrometer": "unknown"})
        assert true_readings(bench, "supply")["bias_voltage"] == pytest.approx(0, abs=0.1)


def test_a_disk_that_takes_no_more_holds_the_run_until_there_is_room(tmp_path):
    import resource

    def bias():
        return true_readings(bench, "supply")["bias_voltage"]

    with lab(tmp_path, *PACED, plan=PLAN) as bench:
        with bench.run() as daemon:
            bench.when(under_stress, daemon)
            unlimited = resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE)
            resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (0, unlimited[1]))
            eventually(lambda: bias() < 1, daemon)
            assert audit(bench.file()).findings == []
            resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, unlimited)
            assert daemon.wait(PATIENCE) == 0
        assert [logged.event.detail["cause"] for logged in bench.file().events(Kind.HOLD)] == [
            "storage"
        ]
    assert complaints(bench.file().path, bench.truth) == []


def test_the_service_resumes_by_itself_and_tells_systemd(tmp_path):
    with (
        lab(tmp_path, *PACED, plan=PLAN) as bench,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager,
    ):
        with bench.run() as daemon:
            bench.when(under_stress, daemon)
            daemon.kill()
        name = f"chamberd-test-{os.getpid()}"
        manager.bind(f"\0{name}")
        manager.settimeout(PATIENCE)
        supervised = os.environ | {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "60000000"}
        with bench.serve(env=supervised) as service:
            assert [manager.recv(99), manager.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            bench.when(lambda state: state.situation.finished, service)
            service.terminate()
            assert service.wait(PATIENCE) == 0
    assert complaints(bench.file().path, bench.truth) == []
