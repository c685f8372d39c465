"""A technician's day with no terminal, and the rights and folders that it keeps to."""

import base64
import json

import httpx
import pytest

from chamberd.model.errors import ChamberdError
from chamberd.model.records import Kind
from chamberd.store.reader import RunFile
from tests.photographs import PDF, sideways
from tests.processes import started
from tests.web.benches import answering, command, manual_daemon, write_manual_bench
from tests.web.pages import MARKUP, confirm, expect, press, submit

PLAN = f"""
name = {json.dumps(MARKUP)}
station = "oven"
sequence = ["look", "bake", "look"]
lot = {{ id = "L7", specimens = ["A1", "A2", "A3", {json.dumps(MARKUP)}] }}
checks.leakage = {{ quantity = "insulation_resistance", at_least = "20 MΩ" }}
steps.look = {{ do = "inspect", checks = ["leakage"], wait = true }}
steps.bake = {{ do = "stress", temperature = "60 °C", duration = "100 h" }}
"""
ELSEWHERE = {"x-forwarded-for": "192.0.2.7"}  # As a proxy marks a visitor from another host.
_PASTE = """(input, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text", text);
  input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
}"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    bench, plans = write_manual_bench(folder, "oven", "spare", web='plans = "plans"')
    (folder / "plans").mkdir()
    (folder / "plans" / "job.toml").write_text(PLAN, "utf-8")
    (folder / "plans" / "slip.toml").write_text(PLAN.replace("100 h", "100 V"), "utf-8")
    (folder / "plans" / "secrets.toml").write_text('password = "no plan"', "utf-8")
    (folder / "plans" / "link.toml").symlink_to(plans["spare"])
    with started("serve", "--bench", bench, log=folder / "log") as daemon:
        yield folder, answering(folder / "runs", daemon)


def test_a_day_at_a_phones_width(page, lab):
    folder, client = lab
    person = command("people", "add", "QA", "--right", "operate", "--bench", folder / "bench.toml")
    page.set_viewport_size({"width": 360, "height": 740})
    page.set_extra_http_headers(ELSEWHERE)
    page.goto(client.url)
    confirm(page, "Sign in", Token=person["token"])
    start_the_plan(page)
    enter_by_scanner_and_clipboard(page)

    press(page, "Attach")
    photograph = {"name": "coupon.jpg", "mimeType": "image/jpeg", "buffer": sideways()}
    page.get_by_label("File").set_input_files(photograph)
    page.get_by_label("Of").last.select_option(MARKUP)
    confirm(page, "Attach", Caption=MARKUP)
    expect(page.locator(".files li")).to_contain_text(f"{MARKUP} {MARKUP}")
    expect(page.locator("main img")).to_have_js_property("naturalHeight", 128)
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    press(page, "Acknowledge")
    confirm(page, "Acknowledge")
    file = RunFile(folder / "runs" / page.url.rpartition("/")[2])
    amend(page, folder / "plans" / "job.toml", file)
    read = {m.specimen: (m.value, m.author) for m in file.measurements()}
    ohms = {"A1": 510e6, "A2": 2e9, "A3": 730e6, MARKUP: 1.5e9}
    assert read == {name: (value, "QA") for name, value in ohms.items()}
    assert len(file.events(Kind.ACKNOWLEDGED)) == 1


def start_the_plan(page):
    page.get_by_role("link", name="Start a test").click()
    page.get_by_label("Plan").select_option("slip.toml")
    expect(page.locator(".notice.bad")).to_contain_text("steps.bake.duration")
    expect(page.get_by_role("button", name="Start")).to_have_count(0)
    page.get_by_label("Plan").select_option("job.toml")
    expect(page.locator(".lead")).to_contain_text("in 4 days")
    expect(page.locator(".outlook h2")).to_have_text(MARKUP)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    press(page, "Start")
    confirm(page, "Start")
    expect(page.locator(".alerts").last).to_contain_text("Record leakage for 4 specimens")
    expect(page.locator(".decision")).to_contain_text("An accept still waits for")


def enter_by_scanner_and_clipboard(page):
    press(page, "Enter readings")
    scanner, said = page.get_by_label("Scan or type an id"), page.locator("dialog [role=status]")
    page.get_by_label("Unit of plain numbers").select_option("MΩ")
    scanner.evaluate(_PASTE, "A1\t1\r\nA9\t2\r\n")
    expect(said).to_contain_text("Nothing was pasted: row 2 begins with “A9”")
    expect(page.get_by_role("textbox", name="A1")).to_have_value("")
    scanner.evaluate(_PASTE, f"A2\t2 GΩ\r\n{MARKUP}\t1500\r\n")
    scanner.focus()
    page.keyboard.type("B1\n")
    expect(said).to_contain_text("B1 is not among the specimens")
    page.keyboard.press("Control+Enter")
    expect(page.locator("dialog [role=alert]")).to_contain_text("“B1” is still in the id field")
    page.keyboard.type("a3\n730\nA1\n510\n\n\n")  # The last two go to the button, and press it.
    expect(page.locator("dialog")).to_have_count(0)


def amend(page, plan, file):
    plan.write_text(PLAN.replace("100 h", "150 h").replace("20 MΩ", "10 MΩ"), "utf-8")
    press(page, "Amend")
    page.get_by_label("The changed plan").select_option("job.toml")
    submit(page, "Show changes", Reason=MARKUP)
    changes = page.locator("dialog .bullets li")
    expect(changes.filter(has_text="150 h")).not_to_contain_text("A loosening")
    expect(changes.filter(has_text="10 MΩ")).to_contain_text("A loosening")
    assert not file.events(Kind.AMENDED)
    plan.write_text(PLAN.replace("100 h", "999 h"), "utf-8")  # What was shown is what counts.
    confirm(page, "Amend")
    expect(page.locator(".tiles")).to_contain_text("of 150 h")
    expect(page.locator(".log")).to_contain_text(f"Reason: {MARKUP}")


def test_only_the_folders_plans_are_read_and_everything_needs_its_token(lab):
    folder, client = lab
    viewer = command("people", "add", "Visitor", "--bench", folder / "bench.toml")["token"]
    run = command("start", folder / "spare.toml", "--bench", folder / "bench.toml")["run"]
    attach = {"do": "attach", "name": "a.pdf", "content": base64.b64encode(PDF).decode()}
    client.ask(f"/api/runs/{run}/actions", json.dumps(attach | {"author": "Other"}))
    reads = ["/api/plans", "/api/plans/check?file=job.toml"]
    reads += [f"/api/runs/{run}/{part}" for part in ("curves", "attachments", "attachments/1")]
    with httpx.Client(base_url=client.url, headers=ELSEWHERE, trust_env=False) as visitor:
        assert {visitor.get(path).status_code for path in reads} == {401}
        visitor.headers["authorization"] = f"Bearer {viewer}"
        plans, checked, _, _, document = (visitor.get(path).raise_for_status() for path in reads)
        assert visitor.post(f"/api/runs/{run}/actions", json=attach).status_code == 403
        assert visitor.post("/api/runs", content=checked.json()["to_start"]).status_code == 403
        for name in ("../oven.toml", str(folder / "oven.toml"), "link.toml", "secrets.toml"):
            refused = visitor.get("/api/plans/check", params={"file": name})
            assert refused.json()["problems"][0]["cause"] == f"there is no plan {name!r}"
        assert visitor.get(f"{reads[-1]}/preview").status_code == 400
    assert {plan["file"] for plan in plans.json()["plans"]} == {"job.toml", "slip.toml"}
    assert document.content == PDF
    assert document.headers["content-type"] == "application/octet-stream"
    assert document.headers["content-disposition"].startswith("attachment;")


def test_an_amendment_is_refused_if_another_came_after_the_one_that_was_seen(tmp_path):
    with manual_daemon(tmp_path, "oven") as lab:
        path = f"/api/runs/{lab.runs['oven']}"
        seen, written = lab.client.ask(path)["commit"], (tmp_path / "oven.toml").read_text("utf-8")

        def amend_to(duration):
            (tmp_path / "oven.toml").write_text(written.replace("100 h", duration), "utf-8")
            plan = json.loads(lab.client.ask("/api/plans/check?file=oven.toml")["to_start"])
            action = {"do": "amend", "author": "QA", "reason": "longer", "plan": plan}
            return lab.client.ask(f"{path}/actions?seen={seen}", json.dumps(action))

        amend_to("150 h")
        with pytest.raises(ChamberdError, match="since you looked: Amended by QA"):
            amend_to("120 h")
        assert lab.client.ask(path)["duration"] == 150
