"""Groups and amendments in MQTT, Sparkplug, alerts, metrics and the plant database."""

import json
from types import SimpleNamespace

import jsonschema
import pytest

from chamberd.cli.runs import open_run_file
from chamberd.feeds import metrics
from chamberd.feeds.alerts import wording
from chamberd.feeds.alerts.incidents import Incidents
from chamberd.feeds.mqtt import payloads, sparkplug_metrics
from chamberd.feeds.mqtt.records import StationView, records
from chamberd.model.records import Kind
from chamberd.store.audit import audit
from chamberd.store.folder import Folder
from chamberd.store.integrity import check
from chamberd.store.reader import Logged
from tests.events import event_of
from tests.feeds.servers import Postgres
from tests.feeds.views import copy, require_same_views
from tests.grouped import BAD, CONTROL, FLUX_A, FLUX_B, amend, amended_run, grouped_plan, join
from tests.scripted import Script, small_plan


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return amended_run(tmp_path_factory.mktemp("groups")).close()


@pytest.fixture(scope="module")
def void(tmp_path_factory):
    script = Script(tmp_path_factory.mktemp("void"), grouped_plan())
    return script.play(values={(1, "C1"): BAD}).close()


def as_received(payload):
    sent = json.loads(payload.encoded())
    jsonschema.validate(
        sent, payloads.schemas()[payload.kind_of_topic] | {"additionalProperties": False}
    )
    assert not any(isinstance(value, dict | list) for value in sent.values())
    return sent


def sent(file, kind):
    return [one for _, one in records(file, file.commits()) if one.kind_of_topic == kind]


def view_of(file):
    source = SimpleNamespace(bench=file.info.bench, ailments=list, is_live=lambda _: False)
    view = StationView(source, "main")
    view.look(Folder([file.path]).runs())
    return view


def each(payload, key):
    return [payload.get(f"group_{n}_{key}") for n in range(1, payload["groups"] + 1)]


def test_a_measurement_names_its_group_and_part_also_after_an_amendment(file):
    named = {(one.specimen, one.group_name, one.part) for one in sent(file, "measurements")}
    assert named > {("A1b", FLUX_A, "A1"), ("A3", FLUX_A, "A3"), ("B1", FLUX_B, "B1")}
    (amended,) = (one for one in sent(file, "events") if one.kind == "amended")
    assert json.loads(amended.detail).keys() == {"author", "reason", "changes", "loosens"}


def test_analysis_and_status_give_each_group_in_flat_keys(file):
    analysis, status = map(as_received, (sent(file, "analysis")[-1], view_of(file).status()))
    for payload in (analysis, status):
        assert each(payload, "name") == [FLUX_A, FLUX_B, CONTROL]
        assert each(payload, "decision_code") == [2, 2, None]
        assert each(payload, "failed_parts") == [2, 1, 0]
    assert each(analysis, "total_exposure") == [2 + 4 + 6, 2 + 6, None]
    assert (analysis["shape"], analysis["group_1_life_status"]) == (None, "fitted")
    assert 4 < analysis["group_1_scale"] < 8
    tags = {one.name: one for one in sparkplug_metrics.of_status(view_of(file))}
    assert (tags["groups"].value, tags["group_2_name"].value) == (3, FLUX_B)
    assert (tags["group_3_decision_code"].type, tags["group_3_decision_code"].value) == (int, None)


def test_a_plan_with_no_groups_is_one_that_is_named_as_its_lot(tmp_path):
    plan = small_plan(stress={"duration": "4 h", "checkpoint_every": "2 h"})
    file = Script(tmp_path, plan).play(values={(1, "S1"): BAD}).close()
    analysis = as_received(sent(file, "analysis")[-1])
    assert (each(analysis, "name"), each(analysis, "decision")) == (["L1"], ["reject"])
    assert each(analysis, "total_exposure") == [analysis["total_exposure"]] == [8]


def test_invalid_has_a_code_after_the_old_ones(void):
    assert list(payloads.DECISION_CODES)[:4] == ["continue", "accept", "reject", "inconclusive"]
    for payload in map(as_received, (sent(void, "analysis")[-1], view_of(void).status())):
        assert (payload["decision_code"], each(payload, "decision_code")) == (4, [4, 4, 4])


def notices(file):
    return [wording.about(file, [one]) for one in Incidents().alerts(file.events())]


def test_each_rejected_group_is_an_alert_that_names_it(file):
    told = notices(file)
    assert [one.title for one in told if "decision" in one.title] == [
        f"bench/main: decision: reject for {FLUX_B} (1 of 2 groups)",
        f"bench/main: decision: reject for {FLUX_A}, {FLUX_B} (2 of 2 groups)",
    ]
    assert FLUX_A in next(one.body for one in told if one.title.endswith("A3 failed"))
    amended = next(one for one in told if "amended" in one.title)
    assert "A3 is added" in amended.body
    assert (amended.severity, len(amended.body) < 300) == ("info", True)


def test_a_group_that_is_accepted_after_another_was_rejected_is_news(tmp_path):
    script = Script(tmp_path, grouped_plan()).play(until=1, values={(1, "B1"): BAD})
    daily = wording.daily(script.state.info.bench, [(script.state, True)], []).body
    assert f"{FLUX_B}: 1 failure, reject." in daily
    groups = {FLUX_A: "accept", FLUX_B: "reject"}
    said = {"decision": "reject", "groups": groups, "reasons": dict.fromkeys(groups, "")}
    log = [*script.close().events(), Logged(0, 0, event_of(Kind.DECISION, **said))]
    assert list(Incidents().alerts(log))[-1].title.endswith(f"with {FLUX_A} accepted")


def test_a_void_test_a_loosening_and_a_pull_each_call_a_person(void, tmp_path):
    (invalid,) = (one for one in notices(void) if "invalid" in one.title)
    assert (invalid.severity, CONTROL in invalid.body) == ("failure", True)
    script = Script(tmp_path, grouped_plan()).play(until=1)
    amend(script, "A3", FLUX_A, loosens=["The limit falls to 1 MΩ"])
    script.event(Kind.REQUEST, message="Take out B1", task="pull", confirm=True)
    incidents = Incidents()
    loosened, pull = list(incidents.alerts((file := script.close()).events()))[-2:]
    assert (loosened.severity, "1 MΩ" in wording.about(file, [loosened]).body) == ("warning", True)
    assert "pulled" in pull.title
    assert list(incidents.unanswered.values()) == [pull]


def test_prometheus_gets_each_group_under_its_own_name(file):
    from prometheus_client.parser import text_string_to_metric_families

    poller = SimpleNamespace(lateness=[], polls=0)
    service = SimpleNamespace(
        bench=file.info.bench,
        rack=(),
        health=SimpleNamespace(ailments=list),
        folder=Folder([file.path]),
        runs={"main": SimpleNamespace(info=file.info, file=file, poller=poller)},
    )
    families = {f.name: f for f in text_string_to_metric_families(metrics.render(service).decode())}

    def by_group(name):
        return {one.labels["group"]: one.value for one in families[f"chamberd_{name}"].samples}

    assert by_group("group_decision") == {FLUX_A: 2, FLUX_B: 2}
    assert by_group("group_failures") == {FLUX_A: 3, FLUX_B: 1, CONTROL: 0}


def test_the_plant_follows_an_amendment_and_gives_back_a_run_that_verifies(tmp_path, plant):
    script = Script(tmp_path, grouped_plan())
    copy(plant, script.flush().path)
    require_same_views(plant, [script.path])
    script.play(until=1)
    amend(script, "A3", FLUX_A, "leakage")
    amend(script, "D1", "flux D")
    join(script, "A3")
    script.read("leakage", A3=5e8)
    file = script.play(values={(2, "A3"): BAD}).close()
    copy(plant, file.path, every_row=True)
    require_same_views(plant, [file.path])
    rejected = "SELECT group_name, specimens FROM groups WHERE decision = 'reject'"
    assert Postgres.rows(plant, rejected) == [(FLUX_A, 4)]
    back = open_run_file(f"{plant}#scripted-run")
    assert back.plan == file.plan
    assert (check(back.path, bytes.fromhex(file.seal())).findings, audit(back).findings) == ([], [])
