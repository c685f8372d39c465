import json
import socket

from chamberd.config import starter
from chamberd.simulators.wires import Workbench
from tests.commands import chamberd, chamberd_json


def test_init_then_check(tmp_path):
    written = chamberd_json("init", tmp_path / "my lab", "--preset", "pcb-humidity")
    done = chamberd("check", written["plan"], "--bench", written["bench"])
    words = " ".join(done.stdout.split())
    assert done.returncode == 0
    for part in ("checkpoint 5", "91,629 unit-hours", "instead of 125 ± 2 °C", "in 42.9 days"):
        assert part in words


def test_a_shortened_plan_is_told_how_to_become_a_trial(lab):
    short = {"lot.specimens": 6, "steps.stress.duration": "6 h"}
    refusal = lab.problems(short)["decision.least_duration"]
    assert 'level = "none" and least_duration = "none" under [decision]' in refusal
    plan, bench = lab.write(short | {"decision.level": "none", "decision.least_duration": "none"})
    words = " ".join(chamberd("check", plan, "--bench", bench).stdout.split())
    assert "2,545 %/1000 h" in words  # 0.9163 failures in 36 unit-hours.
    assert "add `reason` under [decision]" in words


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "bench.toml").write_text("mine")
    done = chamberd("init", tmp_path, "--preset", "pack-life")
    assert (done.returncode, "already there" in done.stderr) == (2, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("bench.toml", "mine")
    ]


def test_init_lists_the_presets_when_none_is_chosen(tmp_path):
    done = chamberd("init", tmp_path)
    assert done.returncode == 2
    assert all(name in done.stderr for name in starter.names())


def test_check_refuses_with_every_problem(lab):
    plan, bench = lab.write({"poll_every": 5, "stations.main.supply": "suply"})
    done = chamberd("check", plan, "--bench", bench, "--json")
    found = [(each["file"], each["place"]) for each in json.loads(done.stdout)["problems"]]
    assert done.returncode == 2
    assert found == [(str(plan), "poll_every"), (str(bench), "stations.main.supply")]


def test_probe_reads_what_answers_and_names_causes_for_what_does_not(lab):
    with Workbench() as wires, socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        chamber = wires.add("thermotron", address="127.0.0.1:0", humidity=False)
        changes = {
            "instruments.chamber.address": chamber.instrument.address,
            "instruments.scanner.address": f"127.0.0.1:{silent.getsockname()[1]}",
        }
        plan, bench = lab.write(changes, "solder-cycling")
        done = chamberd("check", plan, "--bench", bench, "--probe")
    instruments = " ".join(done.stdout.partition("Instruments")[2].split())
    assert done.returncode == 1
    assert instruments.startswith("chamber ok Thermotron")
    assert "°C, stopped scanner FAILED" in instruments
    assert "port" in instruments
