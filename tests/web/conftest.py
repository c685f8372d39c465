"""Headless Chromium, for the tests of the pages."""

import re
import shutil

import pytest

from tests.web.pages import LAB_HOST, PATIENCE_MS

_OURS = re.compile(rf"(blob:)?https?://(127\.0\.0\.1|{re.escape(LAB_HOST)}):")


@pytest.fixture(scope="module")
def browser():
    """One for each module, since no async test can run while Playwright has this thread."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    only_loopback = f"MAP {LAB_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    flags = ["--no-sandbox", "--no-proxy-server", f"--host-resolver-rules={only_loopback}"]
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=flags)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """Fails the test on a script's error, a breach of the content policy, or a foreign request."""
    context, faults = browser.new_context(timezone_id="UTC", ignore_https_errors=True), []
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("console", lambda m: "Failed to load" in m.text or faults.append(m.text))
    page.on("request", lambda request: _OURS.match(request.url) or faults.append(request.url))
    yield page
    context.close()
    assert faults == []
