"""What the API says of run files, over a real socket."""

from contextlib import contextmanager

import httpx
import pytest

from chamberd.model.records import Kind
from chamberd.web.server import browsing
from tests.scripted import HOUR, START, Script, small_plan

RUN = "/api/runs/scripted-run"


@contextmanager
def shown(*paths):
    with browsing(paths) as url, httpx.Client(base_url=url, trust_env=False, timeout=120) as client:
        yield client


def under_stress(folder, **changes):
    """The clock starts 3 h into the run."""
    script = Script(folder, small_plan(**changes)).play(until=0)
    script.enter_next()
    script.settle()
    return script


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    bad = [1e6, 1e6]
    values = {(1, "S2"): bad, (2, "S4"): bad, (2, "S5"): bad}
    script = Script(tmp_path_factory.mktemp("runs"), small_plan(10)).play(values=values)
    with shown(script.close().path) as client:
        yield client


def test_the_summary_and_the_map_agree_with_the_readings(finished):
    summary = finished.get(RUN).json()
    assert (summary["exposure"], summary["failures"]) == (400, 3)
    assert summary["ltfr"]["total_exposure"] == 7 * 400 + 2 * 200
    specimens = finished.get(f"{RUN}/specimens").json()
    failed = {one["specimen"]: one["failure"]["upper"] for one in specimens if one["failure"]}
    assert failed == {"S2": 200, "S4": 400, "S5": 400}


def test_a_specimens_history_comes_with_its_limit(finished):
    story = finished.get(f"{RUN}/history", params={"specimen": "S2"}).json()
    assert [one["value"] for one in story["readings"]] == [1e9, 1e6, 1e6]
    assert story["checks"]["insulation"]["allowed"] == [20e6, None]


def test_the_weibull_plot_has_the_shares_failed_and_bounds_about_its_line(finished):
    plot = finished.get(f"{RUN}/life").json()["plot"]
    assert [(p["time"], round(p["fraction"], 6)) for p in plot["points"]] == [
        (200, 0.1),
        (400, 0.3),
    ]
    assert all(at["lower"] < at["time"] < at["upper"] for at in plot["line"])


def test_events_come_in_pages_and_by_kind(finished):
    page = finished.get(f"{RUN}/events", params={"after": 2, "limit": 3}).json()
    assert [event["seq"] for event in page] == [3, 4, 5]
    failures = finished.get(f"{RUN}/events", params={"kind": "failure"}).json()
    assert [event["specimen"] for event in failures] == ["S2", "S4", "S5"]


@pytest.mark.parametrize(
    ("path", "status", "said"),
    [
        ("/api/runs/other", 404, "there is no run 'other'"),
        (f"{RUN}/history?specimen=S11", 400, "there is no specimen 'S11'"),
        (f"{RUN}/trend?points=1000000", 400, "4000"),
        (f"{RUN}/trend?since=nan", 400, "finite"),
        (f"{RUN}/events?after={10**30}", 400, "less than"),
        ("/health", 404, "no daemon"),
        ("/docs", 404, "Not Found"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(finished, path, status, said):
    answer = finished.get(path)
    assert answer.status_code == status
    assert said in answer.json()["problems"][0]["cause"]


def test_files_that_are_only_shown_cannot_be_changed(finished):
    note = {"do": "note", "author": "A", "text": "x"}
    assert finished.post(f"{RUN}/actions", json=note).status_code == 403


def test_the_openapi_description_has_every_action_and_says_what_needs_the_token(finished):
    described = finished.get("/openapi.json").json()
    act = described["paths"]["/api/runs/{run}/actions"]["post"]
    assert act["security"] == [{"token": []}]
    kinds = act["requestBody"]["content"]["application/json"]["schema"]["discriminator"]["mapping"]
    assert {"pause", "resume", "stop", "note", "enter", "waive", "rule"} <= kinds.keys()


def test_nothing_is_shown_before_it_is_stored(tmp_path):
    script = under_stress(tmp_path)
    script.flush()
    with shown(script.path) as client:
        script.poll()
        assert client.get(RUN).json()["exposure"] == 0
        script.flush()
        assert client.get(RUN).json()["exposure"] == 1
    script.close()


def test_a_thinned_trend_keeps_a_spike_and_marks_the_time_that_it_cost(tmp_path):
    script = under_stress(tmp_path)
    for hour in range(4, 150):
        script.poll(temperature=87.6 if hour == 70 else 85.0)
    with shown(script.close().path) as client:
        trend = client.get(f"{RUN}/trend", params={"points": 10}).json()
    (points,) = (one["points"] for one in trend["series"] if one["quantity"] == "temperature")
    assert len(points) <= 11
    assert max(high for _, _, high in points) == 87.6
    assert {(b["quantity"], b["low"], b["high"]) for b in trend["bands"]} == {
        ("temperature", 83, 87),
        ("humidity", 80, 90),
        ("bias_voltage", 90, 110),
    }
    assert hours(trend["uncredited"]) == [(0, 3, "ramp"), (70, 72, "excursion")]


def test_time_that_nobody_observed_is_marked(tmp_path):
    script = under_stress(tmp_path)
    for after in (1, 1, 1, 20, 1, 1, 1):
        script.poll(after * HOUR)
    assert script.of(Kind.GAP)
    with shown(script.close().path) as client:
        assert (6, 26, "unobserved") in hours(client.get(f"{RUN}/trend").json()["uncredited"])


def test_thinned_scans_keep_the_one_that_was_bad(tmp_path):
    script = under_stress(tmp_path, stress={"watch": ["insulation"]})
    script.read(watch=True, S1=[1e9 + n for n in range(1500)] + [5e6] + [1e9] * 1500)
    with shown(script.close().path) as client:
        story = client.get(f"{RUN}/history", params={"specimen": "S1"}).json()
    assert len(story["readings"]) < 700
    assert len(story["readings"]) + story["left_out"] == 3002
    assert [one["value"] for one in story["readings"] if one["verdict"] == "fail"] == [5e6]


def test_a_damaged_file_does_not_hide_the_others(tmp_path):
    (damaged := tmp_path / "damaged.db").write_text("not a database")
    with shown(damaged, Script(tmp_path).close().path) as client:
        listed = client.get("/api/runs").json()
    assert [run["id"] for run in listed["runs"]] == ["scripted-run"]
    assert [one["database"] for one in listed["unreadable"]] == [str(damaged)]


def hours(spans):
    return [((s["since"] - START) / HOUR, (s["until"] - START) / HOUR, s["cause"]) for s in spans]
