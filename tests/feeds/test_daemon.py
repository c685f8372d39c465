"""The feeds beside the real daemon."""

import asyncio
import json
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from statistics import median

from prometheus_client.parser import text_string_to_metric_families

from chamberd.feeds import metrics
from chamberd.store.folder import run_files
from tests.commands import CHAMBERD, chamberd_json
from tests.feeds.lab import SHORT, rows
from tests.feeds.polling import PERIOD, lateness, polling
from tests.feeds.servers import Mosquitto, Subscriber, until
from tests.simulators.rigs import write_pair


@contextmanager
def started(*arguments):
    with subprocess.Popen([*CHAMBERD, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def test_no_event_is_lost_to_a_broker_killed_and_frozen_or_a_daemon_killed(
    needs_mosquitto, tmp_path
):
    shorter = SHORT | {"steps": {"stress": {"duration": "400 h"}}, "poll_every": "15 min"}
    plan, own_bench = write_pair("pcb-humidity", tmp_path / "files", plan=shorter)
    bench = tmp_path / "lab" / "bench.toml"
    keeping = "allow_anonymous true", "persistence true", f"persistence_location {tmp_path}/"

    def exposure():
        if not subscriber.of("events"):  # There is no run yet.
            return 0
        latest = "SELECT exposure FROM commits ORDER BY id DESC LIMIT 1"
        (path,) = run_files(bench.parent / "runs")
        return rows(path, latest)[0]["exposure"]

    def earns(hours):
        target = min(exposure() + hours, 400)
        until(lambda: exposure() >= target, 300)

    def hears_more():
        heard = len(subscriber.distinct("readings"))
        until(lambda: len(subscriber.distinct("readings")) > heard, 300)

    @contextmanager
    def standing_still():
        """So that the run cannot end while the test waits for a reconnection."""
        simulator.send_signal(signal.SIGSTOP)
        yield
        simulator.send_signal(signal.SIGCONT)

    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path, *keeping))
        subscriber = stack.enter_context(Subscriber(broker.port, name="historian"))
        broker.process.send_signal(signal.SIGUSR1)  # It saves the subscription.
        simulate = "simulate", plan, "--bench", own_bench, "--dir", bench.parent, "--speed", "max"
        simulator = stack.enter_context(started(*simulate))
        until(bench.exists, 300)
        with bench.open("a") as file:
            file.write(f'[feeds]\nwait_on_exit = "1 s"\n[feeds.mqtt]\nurl = "{broker.url}"\n')

        with started("run", plan, "--bench", bench, "--no-web") as daemon:
            earns(10)
            hears_more()
            broker.stop()
            earns(20)
            with standing_still():
                broker.start()
                hears_more()
            broker.freeze()
            earns(20)
            daemon.kill()
        broker.thaw()
        will = until(lambda: [one for one in subscriber.of("status") if one["state"] == "offline"])
        assert (will[0]["online"], will[0]["simulated"]) == (False, True)

        with started("run", plan, "--bench", bench, "--no-web", "--json") as daemon:
            earns(10)
            broker.stop()  # The run ends during this outage.
            summary = json.loads(daemon.communicate(timeout=300)[0])
        assert (daemon.returncode, summary["state"]) == (0, "finished")
        broker.start()
        bench.write_text(bench.read_text().replace('on_exit = "1 s"', 'on_exit = "5 min"'))
        assert chamberd_json("sync", "--bench", bench)["feeds"][0]["backlog"] == 0
        until(
            lambda: (
                subscriber.of("status")[-1]["state"] == "finished"
                and not subscriber.of("status")[-1]["online"]
            )
        )

    (path,) = run_files(bench.parent / "runs")
    events = rows(path, "SELECT * FROM events ORDER BY seq")
    assert "resumed" in [event["kind"] for event in events]
    assert [{key: one[key] for key in events[0]} for one in subscriber.distinct("events")] == events
    polls = rows(path, "SELECT 1 FROM environment WHERE quantity = 'temperature'")
    assert sum("temperature_c" in one for one in subscriber.distinct("readings")) == len(polls)
    assert len(subscriber.distinct("measurements")) == len(rows(path, "SELECT 1 FROM measurements"))


async def test_polls_are_as_punctual_with_the_broker_frozen_or_down(tmp_path, mosquitto):
    async with polling(tmp_path, mosquitto.url) as (service, run):
        await lateness(run, 5)
        usual = median(await lateness(run, 10))
        for harm in (mosquitto.freeze, mosquitto.stop):
            harm()
            # Waiting for the broker even once in each poll would cost seconds.
            assert median(await lateness(run, 10)) < usual + PERIOD / 2
        await asyncio.to_thread(until, lambda: not metrics.health(service)["feeds"][0]["up"])

        assert json.loads(json.dumps(metrics.health(service)))["healthy"] is True
        families = text_string_to_metric_families(metrics.render(service).decode())
        found = {(s.name, *sorted(s.labels.values())): s.value for f in families for s in f.samples}
        polls = run.poller.polls

    def value(name, *labels):
        return found[f"chamberd_{name}", *sorted([service.bench.name, *labels])]

    assert value("polls_total", "main") == polls >= 35
    assert 0 < value("poll_lateness_seconds", "main") <= value("poll_lateness_max_seconds", "main")
    assert (value("feed_up", "mqtt.main"), value("link_up", "chamber")) == (0, 1)
    assert value("feed_backlog", "mqtt.main") >= 15
    assert value("link_calls_total", "chamber") >= 35 > value("link_errors_total", "chamber")
    assert 0 < value("disk_free_bytes") <= value("disk_size_bytes")
