"""Every payload is read by protoc's code for Eclipse Tahu's schema, from another project."""

import json
from datetime import datetime
from typing import NamedTuple

import pytest
from esio_spb_builder.core import sparkplug_b_pb2 as tahu

from chamberd.feeds.running import standing
from chamberd.model.quantities import Quality
from chamberd.model.records import Kind
from tests.feeds import servers
from tests.feeds.lab import WARMING, Lab
from tests.feeds.servers import Subscriber, until

FIELDS = {
    tahu.Int64: "long_value",
    tahu.Double: "double_value",
    tahu.Boolean: "boolean_value",
    tahu.String: "string_value",
}


class Heard(NamedTuple):
    kind: str
    device: str
    payload: tahu.Payload

    @property
    def values(self):
        metrics = self.payload.metrics
        return {m.name: None if m.is_null else getattr(m, FIELDS[m.datatype]) for m in metrics}


def heard(subscriber, *kinds, device=None):
    found = []
    for message in list(subscriber.messages):
        _, group, kind, *rest = message.topic.split("/")
        if group != "STATE" and kind != "NCMD":
            assert (group, rest[0], message.retain) == ("chamberd", "lab", False)
            if servers.MOSQUITTO:  # The embedded broker delivers at the subscription's QoS.
                assert message.qos == (1 if kind == "NDEATH" else 0)
            found.append(Heard(kind, "".join(rest[1:]), tahu.Payload.FromString(message.payload)))
    return [
        one for one in found if (not kinds or one.kind in kinds) and device in (None, one.device)
    ]


def metrics_named(subscriber, name):
    return [m for one in heard(subscriber, "DDATA") for m in one.payload.metrics if m.name == name]


def require_conformance(subscriber):
    """What a host application holds a node to."""
    born, seq, bd_seq = {}, None, None
    for kind, device, payload in (everything := heard(subscriber)):
        types = {metric.name: metric.datatype for metric in payload.metrics}
        for metric in payload.metrics:
            assert metric.timestamp > 1e12
            assert metric.WhichOneof("value") == (
                None if metric.is_null else FIELDS[metric.datatype]
            )
        if kind == "NDEATH":
            assert not payload.HasField("seq")
            assert Heard(kind, device, payload).values == {"bdSeq": bd_seq}
            seq = None
            continue
        if kind == "NBIRTH":
            values = Heard(kind, device, payload).values
            assert values["Node Control/Rebirth"] is False
            born, seq, bd_seq = {}, 0, values["bdSeq"]
        assert payload.HasField("seq")
        assert payload.seq == seq
        seq = (seq + 1) % 256
        if kind == "DBIRTH":
            born[device] = types
        elif kind == "DDATA":
            assert types.items() <= born[device].items()
        elif kind == "DDEATH":
            del born[device]
    assert everything[0].kind == "NBIRTH"


def command(subscriber, name, value=True):
    payload = tahu.Payload(timestamp=1)
    payload.metrics.add(name=name, datatype=tahu.Boolean, boolean_value=value)
    topic = "spBv1.0/chamberd/NCMD/lab"
    subscriber.client.publish(topic, payload.SerializeToString(), qos=1).wait_for_publish()


@pytest.fixture
def lab(tmp_path, broker):
    return Lab(tmp_path, simulated=True, sparkplug={"url": broker.url})


def test_the_backlog_is_history_and_what_follows_is_live(lab, subscriber):
    run = lab.start()
    run.checkpoint()
    run.stress(150)  # Enough for seq to wrap.
    with lab.feeding():
        until(lambda: heard(subscriber, "DDATA"))
        run.poll(2, humidity=83.0)
    until(lambda: heard(subscriber, "NDEATH"))
    require_conformance(subscriber)

    station = heard(subscriber, "DBIRTH", device="main")[0].values
    assert (station["state"], station["specimens"], station["run"]) == ("running", 10, "run-1")
    assert heard(subscriber, "DBIRTH", device="main--chamber")[0].values["humidity_pct"] == 84.5
    sent = metrics_named(subscriber, "humidity_pct")
    stored = run.rows("SELECT time_utc, value FROM environment WHERE quantity = 'humidity'")
    assert [(m.timestamp, m.double_value) for m in sent] == [
        (datetime.fromisoformat(row["time_utc"]).timestamp() * 1000, row["value"]) for row in stored
    ]
    assert [m.is_historical for m in sent] == [True] * (WARMING + 150) + [False] * 2
    events = [json.loads(m.string_value)["seq"] for m in metrics_named(subscriber, "events")]
    assert events == [row["seq"] for row in run.rows("SELECT seq FROM events")]
    assert all(one.values["simulated"] for one in heard(subscriber, "NBIRTH", "DBIRTH", "DDATA"))


def test_rebirth_keeps_bd_seq_and_a_new_connection_raises_it(lab, subscriber):
    lab.start().stress(2)
    with lab.feeding():
        until(lambda: heard(subscriber, "DDATA"))
        command(subscriber, "Node Control/Reboot")
        command(subscriber, "Node Control/Rebirth", False)
        subscriber.client.publish("spBv1.0/chamberd/NCMD/lab", b"\xff not protobuf")
        command(subscriber, "Node Control/Rebirth")
        until(lambda: len(heard(subscriber, "DBIRTH", device="main")) == 2)
    with lab.feeding():
        until(lambda: len(heard(subscriber, "NBIRTH")) == 3)
    until(lambda: len(heard(subscriber, "NDEATH")) == 2)
    require_conformance(subscriber)
    assert [one.values["bdSeq"] for one in heard(subscriber, "NBIRTH")] == [0, 0, 1]


def test_the_will_is_the_death_of_a_connection_that_breaks(lab, mosquitto, subscriber, monkeypatch):
    with lab.feeding():
        until(lambda: heard(subscriber, "DBIRTH"))
        with monkeypatch.context() as broken:
            broken.delattr("chamberd.feeds.mqtt.sparkplug_metrics.of_status")
            until(lambda: heard(subscriber, "NDEATH"))
        until(lambda: len(heard(subscriber, "NBIRTH")) == 2)
    require_conformance(subscriber)


def test_only_the_nodes_death_is_sent_at_qos_1(lab, mosquitto, subscriber):
    run = lab.start()
    run.stress(2)
    with lab.feeding():
        until(lambda: heard(subscriber, "DDATA"))
        run.event(Kind.INSTRUMENT_LOST, instrument="chamber")
        until(lambda: heard(subscriber, "DDEATH"))
    until(lambda: heard(subscriber, "NDEATH"))
    sent = {(message.topic.split("/")[2], message.qos) for message in subscriber.messages}
    assert sent == {("NBIRTH", 0), ("DBIRTH", 0), ("DDATA", 0), ("DDEATH", 0), ("NDEATH", 1)}


def test_bd_seq_wraps(lab, subscriber):
    (folder := lab.bench.data_dir / ".feeds").mkdir(parents=True)
    (folder / "sparkplug.json").write_text('{"bdSeq": 255}')
    for deaths in (1, 2):
        with lab.feeding():
            pass
        until(lambda n=deaths: len(heard(subscriber, "NDEATH")) == n)
    assert [one.values["bdSeq"] for one in heard(subscriber, "NBIRTH")] == [255, 0]


def test_a_lost_instrument_dies_and_is_born_again(lab, subscriber):
    run = lab.start()
    run.stress(2)
    with lab.feeding():
        until(lambda: heard(subscriber, "DDATA"))
        run.poll(quality=Quality.TIMEOUT)
        run.event(Kind.INSTRUMENT_LOST, instrument="chamber")
        assert [one.device for one in until(lambda: heard(subscriber, "DDEATH"))] == [
            "main--chamber"
        ]
        unread = metrics_named(subscriber, "temperature_c")[-1]
        assert unread.is_null
        assert (unread.properties.keys[0], unread.properties.values[0].int_value) == ("Quality", 0)
        run.poll(quality=Quality.TIMEOUT)
        run.event(Kind.INSTRUMENT_BACK, instrument="chamber")
        run.poll()
    until(lambda: heard(subscriber, "NDEATH"))
    require_conformance(subscriber)
    kinds = [one.kind for one in heard(subscriber, device="main--chamber")]
    assert kinds[-3:] == ["DDEATH", "DBIRTH", "DDATA"]
    assert metrics_named(subscriber, "temperature_c")[-1].properties.values[0].int_value == 192


def test_nothing_is_sent_while_the_primary_host_is_offline(tmp_path, broker, subscriber):
    def host(online, timestamp):
        state = json.dumps({"online": online, "timestamp": timestamp})
        subscriber.client.publish("spBv1.0/STATE/scada", state, 1, retain=True).wait_for_publish()

    lab = Lab(tmp_path, sparkplug={"url": broker.url, "primary_host": "scada"})
    run = lab.start()
    host(False, 100)
    with lab.feeding():
        until(lambda: standing(lab.bench)[0]["problem"] == "the primary host scada is offline")
        assert heard(subscriber) == []
        host(True, 200)
        until(lambda: metrics_named(subscriber, "events"))
        host(False, 100)  # An old will.
        run.poll()
        until(lambda: metrics_named(subscriber, "bias_v"))
        assert heard(subscriber, "NDEATH") == []
        host(False, 200)
        until(lambda: heard(subscriber, "NDEATH"))
        run.poll(humidity=50.0)
        host(True, 300)
        until(lambda: 50 in [m.double_value for m in metrics_named(subscriber, "humidity_pct")])
    require_conformance(subscriber)
    assert metrics_named(subscriber, "humidity_pct")[-1].is_historical


def test_a_broker_that_restarts_gets_a_new_birth_and_the_backlog(tmp_path, mosquitto):
    lab = Lab(tmp_path, sparkplug={"url": mosquitto.url})
    run = lab.start()
    with lab.feeding():
        until(lambda: standing(lab.bench)[0]["backlog"] == 0)
        mosquitto.stop()
        run.poll(3)
        errors = until(lambda: standing(lab.bench)[0]["errors"])
        until(lambda: standing(lab.bench)[0]["errors"] > errors)  # Now it pauses for a while.
        mosquitto.start()
        with Subscriber(mosquitto.port) as subscriber:
            until(lambda: len(metrics_named(subscriber, "bias_v")) == 3)
    require_conformance(subscriber)
    assert heard(subscriber, "NBIRTH")[0].values["bdSeq"] > 0


def test_every_device_of_a_new_run_is_born_before_any_data(lab, subscriber):
    with lab.feeding():
        until(lambda: heard(subscriber, "DBIRTH"))
        lab.start().stress(2)
        until(lambda: metrics_named(subscriber, "bias_v")[1:])
        kinds = [one.kind for one in heard(subscriber)]
    since_the_last_birth = kinds[len(kinds) - kinds[::-1].index("NBIRTH") :]
    assert since_the_last_birth == sorted(since_the_last_birth)
    assert set(since_the_last_birth) == {"DBIRTH", "DDATA"}
