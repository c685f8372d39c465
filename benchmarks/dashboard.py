"""The dashboard in Chromium, on 256 nets that were read every 20 min for 1000 h."""

import shutil
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page, ViewportSize, sync_playwright

from benchmarks.figure import Figure
from benchmarks.many_nets import DIP_NET, DIP_OHMS, four_groups, many_nets
from tests.processes import eventually, started

NETS, ROUNDS = 256, 5
# The instruments are the last panel to load. Two frames later, all of it has been painted.
_PAINTED = """(selectors) => new Promise((done) => {
  const frame = (then) => requestAnimationFrame(then);
  const look = () => selectors.every((one) => document.querySelector(one))
    ? frame(() => frame(done)) : frame(look);
  look();
})"""
_WINDOW: ViewportSize = {"width": 1440, "height": 1000}
_WHOLE_RUN_PAGE = ["path.curve", ".history path.trace", ".instruments li"]


def seconds(page: Page, act: Callable[[], object], selectors: list[str]) -> float:
    began = time.perf_counter()
    act()
    page.evaluate(_PAINTED, selectors)
    return time.perf_counter() - began


def visit(browser: Browser, url: str, run: str) -> dict[str, float]:
    """Open each page in a browser context with nothing in its cache."""
    with browser.new_page(viewport=_WINDOW) as page:
        times = {"the stations": seconds(page, lambda: page.goto(f"{url}#/"), [".station"])}
    page = browser.new_page(viewport=_WINDOW)
    times["a run"] = seconds(page, lambda: page.goto(f"{url}#/runs/{run}"), _WHOLE_RUN_PAGE)
    cell, plot = f".map [data-key={DIP_NET}]", f".history svg[aria-label$=' {DIP_NET}']"
    times["a specimen"] = seconds(page, lambda: page.dispatch_event(cell, "click"), [plot])

    def zoom() -> None:
        with page.expect_response(lambda reply: "curves?since" in reply.url) as asked:
            page.dispatch_event("[data-key='7 d']", "click")
        asked.value.finished()

    times["a zoom to 7 days"] = seconds(page, zoom, ["path.curve"])
    page.close()
    return times


def dips_lost(page: Page, url: str, run: str) -> tuple[int, int]:
    """Ask for ever shorter spans around the dip. Return how many lack it, out of how many."""
    api = f"{url}api/runs/{run}"

    def curve(**span: float) -> dict[str, list[float]]:
        groups = page.request.get(f"{api}/curves", params=dict(span)).json()["groups"]
        return next(c for group in groups for c in group["curves"] if c["specimen"] == DIP_NET)

    story = page.request.get(f"{api}/history", params={"specimen": DIP_NET}).json()
    found = [[one["value"] for one in story["readings"]], (whole := curve())["value"]]
    if DIP_OHMS in whole["value"]:
        at = whole["time"][whole["value"].index(DIP_OHMS)]
        for hours in (600, 300, 150, 70, 10, 1):
            found.append(curve(since=at - hours * 2500, until=at + hours * 1100)["value"])
    return sum(DIP_OHMS not in values for values in found), len(found)


def measure(folder: Path) -> Iterator[Figure]:
    path, log = many_nets(folder, NETS, groups=four_groups(NETS)), folder / "web.log"
    with started("show", path, "--web", log=log) as server, sync_playwright() as driver:
        url = eventually(
            lambda: next((w for w in log.read_text().split() if "://" in w), None), server
        )
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--no-sandbox"]
        )
        first, *rounds = (visit(browser, url, path.parent.name) for _ in range(ROUNDS + 1))
        lost, views = dips_lost(browser.new_page(), url, path.parent.name)
        browser.close()
    for name, cold in first.items():
        median = statistics.median(one[name] for one in rounds)
        basis = f"{cold:.2f} s the first time after a start"
        yield Figure(f"The dashboard on 768,000 readings: {name}", median, "s", None, 1, basis)
    work = "… views in which a dip of one reading is lost"
    yield Figure(work, lost, "", at_most=0, basis=f"of {views}")
