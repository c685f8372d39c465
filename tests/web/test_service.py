"""The commands and the API, against a real daemon on a simulated bench."""

import json
import socket

import httpx
import pytest

from chamberd.config import load_pair
from chamberd.model.errors import BadInput, Fault
from chamberd.model.records import Kind
from tests.processes import PATIENCE, eventually, lab, started
from tests.web.benches import SHORT_PLAN, answering, command, write_manual_bench

FLAGS = "--speed", "max", "--no-operator", "--lot", "good"
PATIENT = {"trust_env": False, "timeout": PATIENCE}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with (
        lab(tmp_path_factory.mktemp("lab"), *FLAGS, plan=SHORT_PLAN) as made,
        made.serve() as daemon,
    ):
        yield made, daemon, answering(made.data_dir, daemon)


def test_a_person_sees_a_run_through_from_start_to_stop(served):
    made, daemon, client = served

    def do(*arguments):
        return command(*arguments, "--bench", made.bench)

    def when(**wanted):
        def look():
            (run,) = client.ask("/api/runs")["runs"]
            return wanted.items() <= run.items() and run

        return eventually(look, daemon, every=0.1)

    name = do("start", made.plan)["run"]
    with pytest.raises(BadInput, match=f"has the unfinished run {name}"):
        do("start", made.plan)
    assert "lifted_lands for 4 specimens" in when(state="waiting")["waiting_for"]

    assert do("pause", "--reason", "lunch", "--author", "A")["daemon"]
    assert do("status")["runs"][0]["hold"]["message"] == "Paused by A: lunch"
    do("resume")
    do("record", "withdraw", "S004", "--reason", "dropped", "--author", "B")
    do("record", "entry", "lifted_lands", "pass", "--all", "--author", "B")
    (table := made.plan.with_name("bow.csv")).write_text("id,bow_and_twist\nS001,.1\nS02,.1\n")
    with pytest.raises(BadInput, match=r"bow\.csv: row 3.*no specimen 'S02'"):
        do("record", "table", table, "--author", "B")
    do("record", "entry", "bow_and_twist", "0.2", "--all", "--author", "B")
    when(state="waiting", exposure=20)

    # A run file that is named goes through its daemon too, which is its only writer.
    assert command("note", "by its path", "--run", made.file().path)["daemon"]
    do("stop", "--reason", "enough")
    assert when(state="finished")["decision"] == "inconclusive"
    do("note", "after the end")
    notes = [logged.event.message for logged in made.file().events(Kind.NOTE)]
    assert notes == ["by its path", "after the end"]
    assert json.loads(made.truth.read_text())["hazards"] == []
    assert client.token not in made.log.read_text() + json.dumps(do("status"))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda plan: plan.update(station="other"), "the daemon has no station 'other'"),
        (lambda plan: plan["steps"]["stress"].update(bias={"low": 4000, "high": 4100}), "bias"),
        (lambda plan: plan["sequence"].append("bake"), "there is no step 'bake'"),
        (lambda plan: plan["checks"].pop("continuity"), "there is no check 'continuity'"),
        (lambda plan: plan["lot"]["specimens"].append("S001"), "listed twice"),
        (lambda plan: plan.update(poll_every=-1), "poll_every"),
    ],
)
def test_the_daemon_checks_a_plan_against_its_own_bench(served, change, said):
    made, _, client = served
    plan = load_pair(made.plan, made.bench)[0].model_dump(mode="json")
    change(plan)
    with pytest.raises(BadInput, match=said):
        client.ask("/api/runs", json.dumps(plan))


@pytest.mark.parametrize("body", [b"{", b"[" * 100_000, b"\xff", b'{"\\ud800": NaN}'], ids=len)
def test_a_malformed_request_is_refused(served, body):
    client = served[2]
    headers = {"authorization": f"Bearer {client.token}", "content-type": "application/json"}
    answer = httpx.post(f"{client.url}api/runs", content=body, headers=headers, **PATIENT)
    assert (answer.status_code, answer.json()["error"]) == (400, "bad_input")


def test_an_oversized_request_is_refused_before_it_is_sent(served):
    client = served[2]
    with socket.create_connection((client.host, client.port), timeout=60) as line:
        head = (
            f"Host: localhost\r\nAuthorization: Bearer {client.token}\r\nContent-Length: {10**10}"
        )
        line.sendall(f"POST /api/runs HTTP/1.1\r\n{head}\r\n\r\n".encode())
        assert line.recv(12) == b"HTTP/1.1 413"


def test_health_and_metrics_are_served(served):
    client = served[2]
    assert client.ask("/health")["healthy"] is True
    assert "chamberd_healthy{" in httpx.get(f"{client.url}metrics", **PATIENT).text


@pytest.mark.parametrize(
    ("web", "said"),
    [
        ("port = {}", "another program has that port"),
        ('certificate = "gone.pem"', "gone.pem: No such file"),
    ],
)
def test_a_foreground_run_with_no_pages_has_the_api_even_if_web_is_unusable(tmp_path, web, said):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        bench, plans = write_manual_bench(tmp_path, "main", web=web.format(busy.getsockname()[1]))
        plan = plans["main"]
        with pytest.raises(Fault, match="no daemon is serving"):
            command("start", plan, "--bench", bench)
        with started("run", plan, "--bench", bench, "--no-web", log=tmp_path / "log") as daemon:
            client = answering(tmp_path / "runs", daemon)
            eventually(lambda: any(r["live"] for r in client.ask("/api/runs")["runs"]), daemon)
            assert httpx.get(client.url, **PATIENT).status_code == 404
            with pytest.raises(BadInput, match="takes no other run"):
                command("start", plan, "--bench", bench)
            command("record", "conditions", "--temperature=-5", "--author", "A", "--bench", bench)
            (run,) = command("status", "--bench", bench)["runs"]
            too_hot = "record", "conditions", "--temperature=200", "--author", "A", "--bench", bench
            with pytest.raises(BadInput, match="give a reason"):
                command(*too_hot)
            vouched = command(*too_hot, "--reason", "The heater stuck")
    assert run["conditions"]["temperature_c"] == -5
    assert "The heater stuck" in vouched["events"][0]["message"]
    assert said in (tmp_path / "log").read_text()
