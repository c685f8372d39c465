"""The dashboard in headless Chromium."""

import re
import shutil
from pathlib import Path

import pytest

from chamberd.daemon.operator.actions import Note
from chamberd.model.records import Kind
from chamberd.web.server import browsing
from tests.processes import lab, started
from tests.scripted import Script, small_plan
from tests.simulators.rigs import edit
from tests.web.benches import SHORT_PLAN, answering, command
from tests.web.pages import MARKUP, confirm, expect, press, submit

EXAMPLES = Path(__file__).parents[2] / "config"


def test_a_live_run_its_forms_and_the_loss_of_its_daemon(page, tmp_path):
    flags = "--speed", "max", "--no-operator", "--lot", "good"
    with lab(tmp_path, *flags, plan=SHORT_PLAN) as made:
        with made.serve() as daemon:
            client = answering(made.data_dir, daemon)
            page.goto(client.url)
            expect(page.locator(".station")).to_contain_text("Free")
            command("start", made.plan, "--bench", made.bench)
            expect(page.locator(".station")).to_contain_text("Record lifted_lands for 4 specimens")
            page.get_by_role("link", name="main").click()

            enter_the_inspections(page, client.token)
            expect(page.locator(".tiles")).to_contain_text("20 h of 40 h")
            expect(page.locator(".log")).to_contain_text("Checkpoint 1 needs entries")
            expect(page.locator(".equipment")).to_contain_text("Answering")
            expect(page.get_by_role("button", name="S003: excluded")).to_have_text("⊘003")

            press(page, "Failure analysis")
            confirm(page, "Attach analysis", Site="via 12")
            expect(page.locator(".log")).to_contain_text("S003 analysed by Inspector: site via 12")

            press(page, "Pause")
            confirm(page, "Pause", Reason="door seal")
            expect(page.locator(".alerts").last).to_contain_text("Paused by Inspector: door seal")
            daemon.kill()
            expect(page.locator("#stale")).to_contain_text("This page is out of date")
            expect(page.get_by_role("button", name="Resume")).to_be_hidden()

        with made.serve():
            expect(page.locator("#stale")).to_be_hidden()
            expect(page.locator(".log")).to_contain_text("Resumed after")
            press(page, "Resume")
            confirm(page, "Resume")
            expect(page.locator(".log")).to_contain_text("Released by Inspector")
            sign_in_as_if_from_another_host(page, client.token)

    bows = [m for m in made.file().measurements() if m.check == "bow_and_twist"]
    assert {m.specimen: m.value for m in bows} == {"S001": 0.2, "S002": 0.4, "S004": 0.2}
    assert {m.author for m in bows} == {"Inspector"}


def test_a_manual_labs_forms_and_a_ruling(page, tmp_path):
    files = shutil.copytree(EXAMPLES / "manual-lab", tmp_path / "lab")
    edit(files / "plan.toml", SHORT_PLAN)
    suspect = Script(files / "runs").play(until=1)
    suspect.poll(temperature=99.0, humidity=10.0)
    suspect.play(values={(2, "S3"): [1e6, 1e6]}).close()

    with started("serve", "--bench", files / "bench.toml", log=tmp_path / "log") as daemon:
        client = answering(files / "runs", daemon)
        run = command("start", files / "plan.toml", "--bench", files / "bench.toml")["run"]
        page.goto(f"{client.url}#/runs/{run}")
        expect(page.locator(".title")).to_contain_text("Waiting for a person")
        press(page, "Enter conditions")
        read = {"Temperature": "23", "Humidity": "50"}
        confirm(page, "Enter conditions", **read, Your_name="QA", Token=client.token)
        page.get_by_label("Kind of event").select_option(label="All")
        expect(page.locator(".log")).to_contain_text("At the conditions of settle")

        press(page, "Add note")
        confirm(page, "Add note", Note="Topped up")
        expect(page.locator(".log")).to_contain_text("Topped up")

        page.get_by_role("button", name="S002: not read yet").click()
        press(page, "Withdraw")
        confirm(page, "Withdraw", Reason="dropped")
        expect(page.locator(".log")).to_contain_text("S002 withdrawn by QA: dropped")

        page.goto(f"{client.url}#/runs/scripted-run")
        page.get_by_role("button", name="S3: suspect").click()
        press(page, "Rule on it")
        page.get_by_label("The failure is").select_option("yes")
        confirm(page, "Rule", Reason="migration")
        expect(page.locator(".log")).to_contain_text("Decision: reject")
    signed = "--reason", "wet", "--author", "QA"
    ruled = command("record", "rule", "S3", "--rig", *signed, "--run", suspect.path)
    assert "is the rig's doing" in ruled["events"][0]["message"]


def enter_the_inspections(page, token):
    problem = page.locator("dialog .problem")
    expect(page.get_by_role("button", name="Enter readings")).to_have_class(re.compile("primary"))
    press(page, "Enter readings")
    submit(page, "Record", Value_for_every="pass", S003="fial", Your_name="Inspector", Token="no")
    expect(problem).to_contain_text("that is not the token")
    submit(page, "Record", Token=token)
    expect(problem).to_contain_text("S003: 'fial' is not a number")
    confirm(page, "Record", S003="fail")
    expect(page.locator(".log")).to_contain_text("4 readings of lifted_lands")

    press(page, "Enter readings")
    confirm(page, "Record", Value_for_every="0.2", S002="0.4 %")


def sign_in_as_if_from_another_host(page, token):
    page.evaluate("sessionStorage.clear()")
    page.set_extra_http_headers({"x-forwarded-for": "192.0.2.7"})
    assert page.reload().status == 401
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    assert "LOT-001" not in page.content()
    confirm(page, "Sign in", Token=token)
    expect(page.locator("h1")).to_contain_text("LOT-001")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    ids, bad = [MARKUP, "시료/2?#", "..", *(f"S{n}" for n in range(4, 11))], [1e6, 1e6]
    plan = small_plan(name=MARKUP, lot={"id": MARKUP, "specimens": ids})
    script = Script(tmp_path_factory.mktemp("runs"), plan, name="시험 #1%")
    script.play(values={(1, MARKUP): bad, (2, ".."): bad, (2, "S5"): bad})
    script.act(Note(author=MARKUP, text=f"</li>{MARKUP}", specimen=MARKUP))
    script.event(Kind.INSTRUMENT, instrument="chamber", maker=MARKUP)
    with browsing([script.close().path]) as url:
        yield url


def test_users_text_stays_text(page, finished):
    page.goto(finished)
    for part in ("h1", ".map", ".history", ".log", ".equipment"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    for name, standing in (("시료/2?#", "good"), ("..", "failed")):
        press(page, f"{name}: {standing}")
        expect(page.locator(".history h2")).to_have_text(f"Specimen {name}")
    assert page.locator("main img").count() == 0
    page.get_by_role("link", name="Stations").click()
    expect(page.locator(".station")).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0


def test_a_finished_run_shows_its_verdict_and_plots_and_offers_no_form(page, finished):
    page.goto(finished)
    expect(page.locator(".decision")).to_contain_text("3 failures, and the plan allows 0")
    # The 60 % point of chi-square with 8 degrees of freedom is 8.351, over 2 × 3200 h.
    expect(page.locator(".decision")).to_contain_text("at most 130 % per 1000 h")
    expect(page.locator(".life circle.point")).to_have_count(2)
    expect(page.locator(".life path.bounds")).to_have_count(1)
    expect(page.locator(".history path.mark.fail")).to_have_count(2)
    expect(page.get_by_role("button", name="Add note")).to_have_count(0)


def test_dragging_over_a_trend_zooms_in_and_asks_for_finer_points(page, finished):
    page.goto(finished)
    caption = page.locator(".caption")
    expect(caption).to_contain_text("15 Jan, 08:00 to 1 Feb, 06:00")
    expect(page.locator(".instruments li")).to_have_count(2)  # Nothing redraws after this.
    box = page.locator(".strip svg").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.5, box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.6, box["y"] + 40)
    with page.expect_response(re.compile(r"trend\?since=.*&until=")):
        page.mouse.up()
    page.mouse.move(0, 0)
    expect(caption).to_contain_text(re.compile(r"2[23] Jan, \S+ to 2[45] Jan"))
    press(page, "All")
    expect(caption).to_contain_text("15 Jan, 08:00 to 1 Feb, 06:00")


def test_the_report_is_saved_from_the_page(page, finished):
    page.goto(finished)
    with page.expect_download() as saved:
        press(page, "Report")
    assert "Test report" in saved.value.path().read_text("utf-8")


def test_nothing_is_wider_than_a_phone(page, finished):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(finished)
    expect(page.locator(".instruments li")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
