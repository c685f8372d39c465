"""Every specimen's curve and each group's verdict, in the API and in the browser."""

import pytest

from benchmarks import many_nets as made
from chamberd.web.server import browsing
from tests.scripted import Script, small_plan
from tests.web.pages import MARKUP, expect, press
from tests.web.test_api import RUN, shown

CHAIN = {"quantity": "resistance", "max_rise": "10 %", "confirm": "at-once"}


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    """S3, S12 and S14 fail. The first group's name is markup, and its limit is its own."""
    names = [f"S{n}" for n in range(1, 17)]
    own = made.INSULATION | {"at_least": "200 MΩ", "confirm": "at-once"}
    groups = {
        MARKUP: {"specimens": names[3:8], "checks": {"insulation": own}},
        "flux B": {"specimens": names[:3] + names[8:14]},
        "bare": {"specimens": names[14:], "role": "control"},
    }
    return made.many_nets(tmp_path_factory.mktemp("runs"), nets=16, hours=170, groups=groups)


def test_curves_come_by_group_with_limits_bounds_and_bad_readings(scanned):
    with shown(scanned) as client:
        groups = client.get(f"{RUN}/curves").json()["groups"]
        assert client.get(f"{RUN}/curves", params={"check": "other"}).status_code == 400
        assert client.get(f"{RUN}/life", params={"group": "bare"}).status_code == 400
    limits = {group["name"]: group["allowed"][0] for group in groups}
    assert limits == {MARKUP: 200e6, "flux B": 100e6, "bare": 100e6}
    curves = {curve["specimen"]: curve for group in groups for curve in group["curves"]}
    assert {name for name, curve in curves.items() if curve["failed"]} == set(made.FAILING)
    failed, control = curves["S12"], curves["S16"]
    assert failed["bad"] == [n for n, ohms in enumerate(failed["value"]) if ohms < 100e6]
    assert failed["exposure"][failed["bad"][0]] == pytest.approx(0.62 * 170, abs=1 / 3)
    assert {control["value"][n] for n in control["at_least"]} == {made.ISOLATION}


def test_a_click_on_a_dip_leads_to_its_specimen_and_each_group_has_its_verdict(page, scanned):
    with browsing([scanned]) as url:
        page.goto(url)
        expect(page.locator(".instruments li")).to_have_count(2)
        verdicts = page.locator(".groups li > div")
        expect(verdicts).to_have_text([f"{MARKUP}Undecided", "flux BRejected", "bareControls"])
        expect(page.locator(".strip h3").first).to_contain_text(MARKUP)
        expect(page.locator("path.curve.control")).to_have_count(4)  # Two, in both strips.
        expect(page.locator("path.curve.failed")).to_have_count(3)

        box = page.locator(f"path.curve[data-specimen={made.DIP_NET}]").evaluate(
            "(path) => path.getBoundingClientRect().toJSON()"
        )
        page.mouse.move(*(dip := (box["x"] + box["width"] * 0.493, box["bottom"])))
        expect(page.locator(".readout").first).to_contain_text("S7321 MΩ at 83 h")
        page.mouse.click(*dip)
        expect(page.locator(".history h2")).to_have_text("Specimen S7")

        page.get_by_label("Group shown").select_option("flux B")
        expect(page.locator("path.curve")).to_have_count(9 + 2)
        page.get_by_role("link", name="Stations").click()
        expect(page.locator(".station .verdicts")).to_contain_text("flux B: rejected")
        assert page.locator("main img").count() == 0


def test_a_relative_limit_shows_the_change_and_an_open_stays_on_the_plot(page, tmp_path):
    script = Script(tmp_path, small_plan(checks={"insulation": CHAIN}))
    ohms = {(n, name): 2 + 0.05 * n for n in range(3) for name in ("S1", "S2", "S3")}
    with browsing([script.play(values=ohms | {(2, "S2"): 1e9}).close().path]) as url:
        page.goto(url)
        strip = page.locator(".strip").first
        expect(strip).to_contain_text("Change in resistance")
        press(page, "Exposure")
        expect(strip).to_contain_text("Exposure (h)")
        expect(strip.locator("svg text", has_text="%").last).to_have_text("25 %")
        expect(strip.locator("text.name")).to_have_text("S2")
