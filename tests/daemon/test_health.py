"""A service in trouble says so everywhere, and what makes a rig safe needs no sound file."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import closing
from pathlib import Path

import pytest

from chamberd.config.salvage import salvage_bench
from chamberd.model.records import Kind
from chamberd.store.reader import RunFile
from tests.commands import chamberd, chamberd_json
from tests.daemon.test_process import PACED, PLAN, true_readings, under_stress
from tests.feeds.servers import Webhook, free_port
from tests.processes import PATIENCE, eventually, lab, started
from tests.simulators.rigs import write_pair
from tests.web.benches import answering, manual_daemon, write_manual_bench

RULES = Path(__file__).parents[2] / "config" / "prometheus" / "chamberd.rules.yml"


def get(url):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()
    except OSError:
        return 0, ""


def address(data_dir):
    return (data_dir / "address").read_text().strip()


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_shows_in_every_signal_and_a_stop_hides_no_loss(tmp_path):
    import resource

    with lab(tmp_path, *PACED, plan=PLAN) as bench:
        bench.log = Path("/dev/null")  # A limit on file size would stop the log too.
        with bench.run(stderr=subprocess.PIPE) as daemon, daemon.stderr:
            bench.when(under_stress, daemon)
            url = address(bench.data_dir)
            resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
            held = r"(?m)^chamberd_run_held\S+ 1.0$"
            eventually(lambda: re.search(held, get(f"{url}metrics")[1]), daemon)
            status, body = get(f"{url}health")
            assert (status, json.loads(body)["problems"][0]["cause"]) == (503, "storage")
            (run,) = chamberd_json("status", "--bench", bench.bench)["runs"]
            assert (run["state"], run["hold"]["cause"]) == ("held", "storage")
            refused = chamberd("pause", "--bench", bench.bench)
            assert (refused.returncode, "The sources are off" in refused.stderr) == (1, True)
            daemon.terminate()
            said = " ".join(daemon.stderr.read().decode().split())
            assert daemon.wait(PATIENCE) == 1
    assert "Nothing can be stored, so the run is on hold" in said
    assert "could not be stored, and are lost" in said


def test_a_run_that_cannot_be_resumed_is_unhealthy_until_it_has_been(tmp_path):
    with manual_daemon(tmp_path, "a") as first:
        (path,) = first.data_dir.glob("*/run.db")
    with closing(
        sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, isolation_level=None)
    ) as viewer:
        viewer.execute("BEGIN")
        viewer.execute("SELECT count(*) FROM events").fetchall()
        with started("serve", "--bench", first.bench, log=tmp_path / "log") as daemon:
            health = f"{answering(first.data_dir, daemon).url}health"
            eventually(lambda: "tried again by itself" in get(health)[1], daemon)
            assert get(health)[0] == 503
            viewer.execute("COMMIT")
            eventually(lambda: get(health)[0] == 200, daemon)
    assert len(RunFile(path).events(Kind.RESUMED)) == 1


def test_a_service_that_cannot_start_sends_one_alert(tmp_path):
    bench, _ = write_manual_bench(tmp_path, "a", web="prot = 1")
    with Webhook() as webhook:
        with bench.open("a") as file:
            file.write(f'[feeds.alerts.duty]\nurl = "{webhook.url}"\n')
        assert [chamberd("serve", "--bench", bench).returncode for _ in range(2)] == [2, 2]
    assert webhook.titles == ["b: chamberd cannot start"]
    assert "web.prot" in webhook.received[0]["message"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[stations.main]", "[web]\nprot = 1\n[stations.main]"),
        ('data_dir = "runs"', 'data_dir = "runs"\nbackup_dir = "unfinished'),
        ("[instruments.switch1]", "[instruments.switch1"),
        ("[stations.main]", "[stations.main]\nchamber = 5\n???"),
        ('driver = "watlow-f4t"', 'driver = "watlow"'),
    ],
)
def test_the_sources_of_a_bench_file_with_a_mistake_can_still_be_found(tmp_path, old, new):
    _, path = write_pair("pcb-humidity", tmp_path)
    sound, _ = salvage_bench(path)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    bench, mistakes = salvage_bench(path)
    assert mistakes
    assert all(bench.instruments[n] == sound.instruments[n] for n in ("supply", "electrometer"))


def test_after_a_crash_the_bias_goes_off_despite_a_lost_bench_file_or_a_damaged_run(tmp_path):
    def bias_is_on():
        return true_readings(bench, "supply")["bias_voltage"] > 50

    with lab(tmp_path, *PACED, plan=PLAN) as bench:
        with bench.run() as daemon:
            bench.when(under_stress, daemon)
            daemon.kill()
        emptied = bench.bench.with_name("emptied.toml")
        emptied.write_text("\0" * 100)
        assert bias_is_on()
        assert (chamberd("safe", "--bench", emptied).returncode, bias_is_on()) == (2, False)
        with bench.run() as daemon:
            eventually(bias_is_on, daemon)
            daemon.kill()
        for part in bench.file().path.parent.glob("run.db*"):
            part.write_bytes(b"not a database")
        paused = chamberd("pause", "--bench", bench.bench)
        assert (paused.returncode, "supply: off" in paused.stderr, bias_is_on()) == (2, True, False)


@pytest.mark.skipif(not shutil.which("promtool"), reason="Prometheus is not installed")
def test_prometheus_scrapes_the_daemon_and_its_shipped_rules_fire(tmp_path):
    subprocess.run(
        ["promtool", "check", "rules", "--lint-fatal", RULES], check=True, capture_output=True
    )
    with manual_daemon(tmp_path, "a") as daemon:
        metrics = get(f"{daemon.client.url}metrics")[1]
        subprocess.run(["promtool", "check", "metrics"], input=metrics, text=True, check=True)
        target, port = daemon.client.url.split("/")[2], free_port()
        (config := tmp_path / "prometheus.yml").write_text(
            "global: {scrape_interval: 200ms, evaluation_interval: 200ms}\n"
            f"rule_files: ['{RULES}']\nscrape_configs:\n"
            f"- {{job_name: chamberd, static_configs: [{{targets: ['{target}']}}]}}\n"
        )
        flags = [f"--config.file={config}", f"--web.listen-address=127.0.0.1:{port}"]
        command = ["prometheus", *flags, f"--storage.tsdb.path={tmp_path / 'tsdb'}"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
            try:
                alerts = f"http://127.0.0.1:{port}/api/v1/alerts"
                eventually(lambda: "b/a waits for a person" in get(alerts)[1], server, every=0.2)
            finally:
                server.kill()
    named = set(re.findall(r"chamberd_\w+", RULES.read_text()))
    assert named <= set(re.findall(r"^# HELP (\w+)", metrics, re.MULTILINE))
