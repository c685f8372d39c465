"""Late and reordered replies never make the dashboard show or change the wrong thing."""

import pytest

from chamberd.model.records import Kind
from chamberd.store.reader import RunFile
from tests.web.benches import manual_daemon
from tests.web.pages import SlowNetwork, confirm, expect, press, submit


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    with manual_daemon(tmp_path_factory.mktemp("lab"), "left", "right") as made:
        yield made


@pytest.fixture
def network(page, bench):
    """The left station's page, fully loaded, with the token and a name at hand."""
    page.add_init_script(f"sessionStorage.token = '{bench.client.token}'")
    page.add_init_script("localStorage.author = 'QA'")
    page.goto(f"{bench.client.url}#/runs/{bench.runs['left']}")
    expect(page.locator(".instruments li")).to_have_count(1)
    return SlowNetwork(page)


def pick(page, specimen):
    page.locator(f".map [data-key={specimen}]").click()


def test_the_last_specimens_buttons_are_gone_while_the_next_one_loads(page, network, bench):
    history = page.locator(".history")
    expect(history.get_by_role("button", name="Withdraw")).to_be_visible()
    network.hold("history.*S002")
    pick(page, "S002")
    network.wait_for("S002")
    assert history.locator("h2").inner_text() == "Specimen S002"
    assert history.get_by_role("button").count() == 0

    network.hold(None)
    network.release("S002")
    press(page, "Withdraw")
    expect(page.locator("dialog header")).to_contain_text("Withdraw: S002")
    expect(page.locator("dialog header")).to_contain_text("Station left · lot LOT-left")
    confirm(page, "Withdraw", Reason="dropped")
    assert f"{bench.runs['left']}, S002" in page.locator("#toast").text_content()
    withdrawn = RunFile(bench.data_dir / bench.runs["left"]).events(Kind.WITHDRAWN)
    assert [logged.event.specimen for logged in withdrawn] == ["S002"]


@pytest.mark.parametrize("lost", [False, True])
def test_a_late_reply_about_another_specimen_is_dropped(page, network, lost):
    network.hold("history.*S003")
    pick(page, "S003")
    network.wait_for("S003")
    pick(page, "S004")
    expect(page.locator(".history").get_by_role("button", name="Withdraw")).to_be_visible()
    network.release("S003", lost=lost)
    assert page.locator(".history h2").inner_text() == "Specimen S004"
    assert "Failed to fetch" not in page.locator("main").inner_text()
    press(page, "Withdraw")
    expect(page.locator("dialog h2")).to_have_text("Withdraw: S004")


def test_a_specimen_that_cannot_be_loaded_has_no_buttons_until_it_is(page, network):
    network.hold("history.*S003")
    pick(page, "S003")
    network.release("S003", lost=True)
    expect(page.locator("main")).to_contain_text("Partly out of date")
    assert page.locator(".history").get_by_role("button").count() == 0
    network.wait_for("S003")  # The page asks again by itself.
    network.hold(None)
    network.release("S003")
    expect(page.locator(".history").get_by_role("button", name="Withdraw")).to_be_visible()


def test_an_old_status_never_replaces_a_newer_one(page, network, bench):
    press(page, "Pause")
    network.hold(r"^api/runs\?")
    network.wait_for("api/runs")
    network.hold(None)
    confirm(page, "Pause")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(page.locator(".title")).to_contain_text("Paused")
    network.hold(r"^api/runs\?")
    network.release("api/runs")
    assert "Paused" in page.locator(".title").inner_text()
    bench.act("left", do="resume")


def test_resume_ends_only_the_hold_that_its_form_names(page, network, bench):
    bench.act("left", do="pause", reason="lunch")
    press(page, "Resume")
    expect(page.locator("dialog")).to_contain_text("lunch")
    bench.act("left", do="resume")
    bench.act("left", do="pause", reason="hands in the chamber")
    submit(page, "Resume")
    expect(page.locator("dialog .problem")).to_contain_text("hands in the chamber")
    assert bench.client.ask(f"/api/runs/{bench.runs['left']}")["state"] == "paused"
    bench.act("left", do="resume")


def test_no_form_of_one_run_opens_or_stays_over_another(page, network, bench):
    network.hold("left.*entries")
    press(page, "Enter readings")
    network.wait_for("entries")
    press(page, "Add note")
    page.evaluate("(run) => { location.hash = `#/runs/${run}` }", bench.runs["right"])
    expect(page.locator("h1")).to_contain_text("LOT-right")
    assert page.locator("dialog").count() == 0
    while page.evaluate("window.held.length"):
        network.release("entries")
    assert page.locator("dialog").count() == 0


def test_a_button_that_is_redrawn_keeps_its_place_and_takes_the_new_handler(page, network):
    clicked = page.evaluate("""async () => {
      const { button, fill, h } = await import("./static/dom.js");
      const [row, clicked] = [h("div"), []];
      fill(row, h("p", "1 h", button("Go", () => clicked.push("old"))));
      const pressed = row.querySelector("button");
      fill(row, h("p", "2 h", button("Go", () => clicked.push("new"))));
      pressed.click();
      return [row.textContent, row.contains(pressed), clicked];
    }""")
    assert clicked == ["2 hGo", True, ["new"]]
