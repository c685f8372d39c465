import json
import signal
import time

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chamberd.daemon.health import Ailment
from chamberd.feeds.mqtt.payloads import READING_KEYS, Readings, schemas
from chamberd.feeds.names import level
from chamberd.feeds.running import standing
from chamberd.model.quantities import ENVIRONMENT_UNITS, Quality
from chamberd.model.records import Kind
from chamberd.store.reader import RunFile
from tests.feeds.lab import WARMING, Lab
from tests.feeds.servers import EmbeddedBroker, Mosquitto, Subscriber, until


def picked(payloads, like):
    return [{key: payload[key] for key in like[0]} for payload in payloads]


def retained_status(broker):
    with Subscriber(broker.port, "+/+/+/status") as late:
        until(lambda: late.messages)
        assert late.messages[0].retain
        return late.of("status")[0]


def test_every_row_of_a_run_arrives_flat_and_as_its_schema_says(tmp_path, broker, subscriber):
    lab = Lab(tmp_path, simulated=True, mqtt={"url": broker.url})
    with lab.feeding():
        run = lab.whole_run()
    until(lambda: [status for status in subscriber.of("status") if not status["online"]])

    events = run.rows("SELECT * FROM events ORDER BY seq")
    assert picked(subscriber.of("events"), events) == events
    measured = run.rows("SELECT * FROM measurements")
    for row in measured:
        for key in row.keys() - schemas()["measurements"]["properties"].keys():
            del row[key]
    assert {"time_utc", "specimen", "value", "quality", "verdict"} <= measured[0].keys()
    assert picked(subscriber.of("measurements"), measured) == measured
    polled = run.rows("SELECT time_utc, value FROM environment WHERE quantity = 'temperature'")
    sent = [one for one in subscriber.of("readings") if "temperature_c" in one]
    assert [(one["time_utc"], one["temperature_c"]) for one in sent] == [
        (row["time_utc"], 85.25) for row in polled
    ]
    analysis = subscriber.of("analysis")[-1]
    assert (analysis["failures"], analysis["decision"]) == (2, "reject")
    assert analysis["shape_lower"] < analysis["shape"] < analysis["shape_upper"]

    validators = {kind: jsonschema.Draft202012Validator(one) for kind, one in schemas().items()}
    assert {m.topic for m in subscriber.messages} == {f"chamberd/lab/main/{k}" for k in validators}
    for message in subscriber.messages:
        payload = json.loads(message.payload)
        validators[message.topic.rpartition("/")[2]].validate(payload)
        assert message.qos == 1
        assert payload["simulated"] is True
        assert not any(isinstance(value, dict | list) for value in payload.values())
    ids = [json.loads(m.payload)["id"] for m in subscriber.messages if "status" not in m.topic]
    assert len(set(ids)) == len(ids)
    last = retained_status(broker)
    assert (last["state"], last["online"], last["decision"]) == ("finished", False, "reject")


def test_the_embedded_broker_carries_a_run_too(tmp_path):
    """It loses the last events of a sender that leaves as soon as they are acknowledged."""
    with EmbeddedBroker() as broker, Subscriber(broker.port) as subscriber:
        lab = Lab(tmp_path, mqtt={"url": broker.url})
        with lab.feeding():
            run = lab.whole_run(polls=2)
        until(lambda: len(subscriber.of("events")) == len(run.rows("SELECT * FROM events")))


def test_a_reading_that_failed_is_null_with_its_quality(tmp_path, broker, subscriber):
    lab = Lab(tmp_path, mqtt={"url": broker.url})
    lab.start().poll(quality=Quality.TIMEOUT)
    with lab.feeding():
        chamber, supply = until(lambda: subscriber.of("readings")[1:] and subscriber.of("readings"))
    assert (chamber["temperature_c"], chamber["quality"]) == (None, "timeout")
    assert (supply["bias_v"], supply["quality"], supply["simulated"]) == (100, "good", False)


def test_every_polled_quantity_has_a_key():
    assert READING_KEYS.keys() == ENVIRONMENT_UNITS.keys()
    assert set(READING_KEYS.values()) <= Readings.model_fields.keys()


def test_after_an_outage_the_status_is_current_before_the_backlog(tmp_path, mosquitto):
    lab = Lab(tmp_path, mqtt={"url": mosquitto.url}, wait_on_exit=0)
    mosquitto.stop()
    with lab.feeding():
        ended = lab.whole_run()
        running = lab.start()
        running.stress(600)
        until(lambda: standing(lab.bench)[0]["problem"])
        until(lambda: standing(lab.bench)[0]["backlog"] > 600)

    mosquitto.start()
    lab.feed_to(mqtt={"url": mosquitto.url})
    with Subscriber(mosquitto.port) as subscriber:
        with lab.feeding():
            until(lambda: len(subscriber.of("readings")) == 2 * (24 + 600 + 3 * WARMING))
        first = json.loads(subscriber.messages[0].payload)
        assert (first["run"], first["state"], first["online"]) == ("run-2", "running", True)
        assert first["exposure"] == running.state.exposure > 49
        assert [(one["run"], one["seq"], one["time_utc"]) for one in subscriber.of("events")] == [
            (run.info.name, row["seq"], row["time_utc"])
            for run in (ended, running)
            for row in run.rows("SELECT * FROM events ORDER BY seq")
        ]
    assert retained_status(mosquitto)["state"] == "interrupted"


def test_a_new_feed_skips_finished_runs_but_not_what_is_added_to_them(tmp_path, broker, subscriber):
    lab = Lab(tmp_path, mqtt={"url": broker.url})
    old = lab.whole_run(polls=2)
    lab.start()
    with lab.feeding():
        until(lambda: subscriber.of("events"))
        with old.reopened():
            old.event(Kind.NOTE, "Sectioned S003", author="QA")
    with lab.feeding():  # A clean restart repeats nothing.
        pass
    until(lambda: len([one for one in subscriber.of("status") if not one["online"]]) == 2)
    said = [(one["run"], one["message"]) for one in subscriber.of("events")]
    assert said == [("run-2", "The run has started"), ("run-1", "Sectioned S003")]


@pytest.mark.parametrize("content", ["", '{"a": ', "[]", "{}"])
def test_a_damaged_cursor_repeats_rather_than_loses(tmp_path, broker, subscriber, content):
    lab = Lab(tmp_path, mqtt={"url": broker.url})
    lab.start().finish()
    (lab.bench.data_dir / ".feeds").mkdir()
    (lab.bench.data_dir / ".feeds" / "mqtt.json").write_text(content)
    (lab.bench.data_dir / "junk").mkdir()
    (lab.bench.data_dir / "junk" / "run.db").write_text("not a database" * 100)
    with lab.feeding():
        until(lambda: "finished" in [event["kind"] for event in subscriber.of("events")])


def test_what_a_crashed_broker_had_acknowledged_is_sent_again(tmp_path, mosquitto):
    lab = Lab(tmp_path, mqtt={"url": mosquitto.url})
    run = lab.start()
    with lab.feeding():
        until(lambda: standing(lab.bench)[0]["backlog"] == 0)
        mosquitto.stop()  # It has told no subscriber.
        until(lambda: standing(lab.bench)[0]["problem"])
        mosquitto.start()
        with Subscriber(mosquitto.port) as subscriber:
            assert until(lambda: subscriber.of("events"))[0]["run_uuid"] == run.info.uuid


def test_a_run_resumed_from_its_backup_is_sent_on_with_new_ids(tmp_path, broker, subscriber):
    lab = Lab(tmp_path, mqtt={"url": broker.url})
    run, backup = lab.start(), tmp_path / "backup.db"
    RunFile(run.path).copy_to(backup)
    with lab.feeding():
        run.event(Kind.NOTE, "Lost with the disk")
    run.seal()
    run.restore(backup)
    with lab.feeding(), run.reopened():
        run.event(Kind.NOTE, "After the restore")
    until(lambda: len(subscriber.of("events")) == 3)
    said = [(one["seq"], one["message"]) for one in subscriber.distinct("events")]
    assert said[1:] == [(2, "Lost with the disk"), (2, "After the restore")]


def test_leaving_waits_the_stated_time_and_no_longer(tmp_path, mosquitto, caplog):
    lab = Lab(tmp_path, mqtt={"url": mosquitto.url}, wait_on_exit=2)
    lab.start()
    mosquitto.freeze()
    with lab.feeding():
        began = time.monotonic()
    assert 2 <= time.monotonic() - began < 9  # An attempt to connect lasts 10 s.
    assert "Waiting up to 2 s" in caplog.text
    assert "Not yet delivered to mqtt.main" in caplog.text


def test_each_station_has_its_own_status_under_any_name(tmp_path, broker, subscriber):
    settings = {"url": broker.url, "prefix": "acme/ulm"}
    lab = Lab(tmp_path, "$SYS/#", ["oven 1", "oven+1"], mqtt=settings)
    lab.start("oven+1")
    with lab.feeding():
        until(lambda: len({one["station"] for one in subscriber.of("status")}) == 2)
        states = {one["station"]: one["state"] for one in subscriber.of("status")}
    assert states == {"oven 1": "idle", "oven+1": "running"}
    topics = {m.topic for m in subscriber.messages if m.topic.endswith("status")}
    assert [topic.count("/") for topic in topics] == [4, 4]


@given(st.text(min_size=1), st.text(min_size=1))
def test_no_name_breaks_or_shares_a_level(one, other):
    assert level(one)
    assert all(c.isalnum() or c in "-_" for c in level(one))
    assert (level(one) == level(other)) == (one == other)


@pytest.mark.parametrize("also", ["", "topic deny chamberd/+/+/status\n"])
def test_a_topic_that_is_denied_shows_holds_up_no_other_and_is_sent_once_allowed(
    tmp_path, needs_mosquitto, monkeypatch, also
):
    """With its queue unlimited, as here, Mosquitto 2.0 hangs up after each refusal."""
    monkeypatch.setattr("chamberd.feeds.mqtt.plain._RETRY", 1.5)
    monkeypatch.setattr("chamberd.feeds.mqtt.plain._HEARTBEAT", 1.0)
    rules = tmp_path / "rules"
    rules.write_text(f"topic readwrite #\ntopic deny chamberd/+/+/events\n{also}")
    with (
        Mosquitto(tmp_path, "allow_anonymous true", f"acl_file {rules}") as broker,
        Subscriber(broker.port) as subscriber,
    ):
        lab = Lab(tmp_path, mqtt={"url": broker.url})
        with lab.feeding():
            run = lab.whole_run(polls=2)
            until(lambda: len(subscriber.distinct("analysis")) == 3)
            until(lambda: "`events` (Not authorized)" in (standing(lab.bench)[0]["problem"] or ""))
            rules.write_text("topic readwrite #\n")
            broker.process.send_signal(signal.SIGHUP)
            until(lambda: standing(lab.bench)[0]["up"] and not standing(lab.bench)[0]["backlog"])
        stored = [row["seq"] for row in run.rows("SELECT seq FROM events")]
        until(lambda: [one["seq"] for one in subscriber.distinct("events")] == stored)


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_a_new_connection_retains_the_analysis_again(tmp_path, mosquitto, version):
    lab = Lab(tmp_path, mqtt={"url": mosquitto.url, "version": version})
    with lab.feeding():
        lab.whole_run(polls=2)
    mosquitto.stop()
    mosquitto.start()
    with lab.feeding():
        pass
    with Subscriber(mosquitto.port) as late:
        assert until(lambda: late.of("analysis"))[0]["failures"] == 2


def test_a_run_that_cannot_be_stored_is_shown_as_held(tmp_path, broker, subscriber):
    lab = Lab(tmp_path, mqtt={"url": broker.url})
    lab.start().stress(2)
    now = {"temperature_c": 85.0, "humidity_pct": 85.0, "bias_v": 0.0, "bias_a": 0.0}
    lab.ailments = [Ailment("storage", "run-1", "Nothing can be stored", "Make room", "main", now)]
    with lab.feeding():
        status = until(lambda: subscriber.of("status"))[0]
    assert (status["state"], status["attention"], status["bias_v"]) == (
        "held",
        "Nothing can be stored",
        0,
    )
