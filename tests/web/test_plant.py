"""One read-only dashboard over a plant database."""

import pytest

from chamberd.cli.runs import plant_at
from chamberd.feeds.plant.benches import announce
from chamberd.feeds.plant.database import connected
from chamberd.model.bench import Web
from chamberd.model.records import Kind
from chamberd.web.server import showing_plant
from tests.feeds.conftest import plant, postgres  # noqa: F401
from tests.feeds.lab import Lab
from tests.feeds.servers import Postgres
from tests.feeds.views import copy
from tests.scripted import Script, small_plan
from tests.web.pages import expect

MARKUP = "<b>oven</b>"


@pytest.fixture
def site(tmp_path, plant):  # noqa: F811
    """Three PCs: one is done, one is held, and one has gone quiet in mid-test."""
    done, held, quiet = (
        Lab(tmp_path / f"pc{n}", name) for n, name in enumerate(("done", MARKUP, "quiet"))
    )
    runs = [done.whole_run(polls=2), held.start(), quiet.start()]
    for run in runs[1:]:
        run.checkpoint()
        run.stress(3)
    runs[1].event(
        Kind.HOLD, "The door is open", cause="chamber_alarm", remedy="Shut it", needs_person=True
    )
    for lab, run in zip((done, held, quiet), runs, strict=True):
        copy(plant, run.path)
        with connected(plant_at(plant), write=True) as connection:
            announce(connection, lab.bench, 60, {"healthy": True, "problems": []})
    Postgres.rows(
        plant,
        "UPDATE chamberd_store.benches SET seen = seen - interval '1 hour' WHERE name = 'quiet'",
    )
    with showing_plant(plant_at(plant), Web(), None) as url:
        yield url


def test_it_shows_what_needs_a_person_who_is_quiet_and_each_runs_pages(site, page):
    page.goto(site)
    calls, stations = page.locator(".card.attention"), page.locator(".card.benches")
    expect(calls.locator("tbody tr")).to_have_count(2)
    expect(calls.locator("tr", has_text=MARKUP)).to_contain_text("The door is open")
    expect(calls.locator("tr", has_text="quiet")).to_contain_text("Last heard from")
    expect(stations.locator("tr", has_text="done")).to_contain_text("Now")
    expect(stations.locator("tr", has_text="quiet")).to_contain_text("Unknown")
    page.get_by_role("searchbox").fill("don")
    page.locator(".card.find").get_by_role("link", name="run-1").click()
    expect(page.locator(".card.decision")).to_contain_text("2 failures, and the plan allows 0")
    expect(page.locator("main button.change:visible")).to_have_count(0)
    run = page.url.rpartition("/")[2]
    assert "REJECTED" in page.request.get(f"{site}api/runs/{run}/report").text()
    note = {"do": "note", "author": "a", "text": "b"}
    assert not page.request.post(f"{site}api/runs/{run}/actions", data=note).ok


def test_each_groups_verdict_and_curves_come_through_the_plant(tmp_path, plant, page):  # noqa: F811
    groups = {MARKUP: {"specimens": ["S1", "S2"]}, "sound": {"specimens": ["S3"]}}
    script = Script(tmp_path, small_plan(groups=groups))
    script.proves_bias = False  # So the sound group waits for a check of the wiring.
    copy(plant, script.play(values={(1, "S2"): [1e6, 1e6]}).close().path)
    with showing_plant(plant_at(plant), Web(), None) as url:
        page.goto(url)
        expect(page.locator(".benches .verdicts")).to_contain_text(f"{MARKUP}: rejected")
        expect(page.locator(".attention")).to_contain_text("its decision waits for a person")
        page.get_by_role("link", name="L1").click()
        expect(page.locator("path.curve")).to_have_count(3)
