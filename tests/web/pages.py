"""Working the dashboard in a browser, and holding back its replies."""

PATIENCE_MS = 120_000  # It only ends a test that has gone wrong.
MARKUP = "<img src=x onerror=alert(1)>"
LAB_HOST = "lab.test"  # The browser maps it to loopback, and treats it as another host.

# Replies to matching requests are read in full, and then wait until the test lets them through.
_HOLD_REPLIES = """() => {
  const fetchNow = window.fetch;
  Object.assign(window, { held: [], holding: null });
  window.fetch = async (path, options) => {
    const holds = window.holding?.test(path);
    const response = await fetchNow(path, { ...options, ...(holds && { signal: null }) });
    if (!holds) return response;
    const body = await response.json();
    const lost = await new Promise((release) => window.held.push({ path, release }));
    if (lost) throw new TypeError("Failed to fetch");
    return { ok: response.ok, status: response.status, json: async () => body };
  };
}"""
# After the timer, the page has done all that the reply set off.
_RELEASE = """async ([part, lost]) => {
  const place = window.held.findIndex((one) => one.path.includes(part));
  window.held.splice(place, 1)[0].release(lost);
  await new Promise((done) => setTimeout(done));
}"""


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def press(page, name):
    page.locator("main").get_by_role("button", name=name, exact=True).click()


def submit(page, verb, **fields):
    """Fill in the open form, each field by its label with "_" for a space, and send it."""
    dialog = page.locator("dialog")
    for label, text in fields.items():
        dialog.get_by_role("textbox", name=label.replace("_", " ")).fill(text)
    dialog.get_by_role("button", name=verb, exact=True).click()


def confirm(page, verb, **fields):
    """Send the open form, and wait until it is taken."""
    submit(page, verb, **fields)
    expect(page.locator("dialog, dialog .problem:empty")).not_to_have_count(2)
    assert page.locator("dialog .problem").all_inner_texts() == []


class SlowNetwork:
    """Delivers chosen replies late, and in any order."""

    def __init__(self, page):
        self._page = page
        page.evaluate(_HOLD_REPLIES)

    def hold(self, pattern):
        """Hold the replies to later requests that match, or with None to none."""
        self._page.evaluate("(text) => { window.holding = text && new RegExp(text) }", pattern)

    def wait_for(self, part):
        is_held = "(part) => window.held.some((one) => one.path.includes(part))"
        self._page.wait_for_function(is_held, arg=part)

    def release(self, part, *, lost=False):
        """Deliver the oldest held reply whose path has `part`, or make it fail."""
        self.wait_for(part)
        self._page.evaluate(_RELEASE, [part, lost])
