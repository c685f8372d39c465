"""Who may ask for what. Other hosts are stood in for; nothing leaves this process."""

import httpx
import pytest
from starlette.responses import PlainTextResponse

from chamberd.web.access import Guard

TOKEN = "t" * 43
WITH_TOKEN = {"authorization": f"Bearer {TOKEN}"}
ELSEWHERE = "192.0.2.7"
PROXIED = {"x-forwarded-for": ELSEWHERE}


async def ask(method, path="/api/runs", peer="127.0.0.1", token=TOKEN, **options):
    guard = Guard(PlainTextResponse("let through"), token, "the sign-in page")
    transport = httpx.ASGITransport(guard, client=(peer, 50000))
    async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1:8000") as client:
        return await client.request(method, path, **options)


@pytest.mark.parametrize("host", ["127.0.0.1:8000", "localhost:8000", "[::1]:8000"])
async def test_this_pc_may_look_but_needs_the_token_to_change_anything(host):
    assert (await ask("GET", headers={"host": host})).text == "let through"
    assert (await ask("POST", headers={"host": host})).status_code == 401
    assert (await ask("POST", headers={"host": host} | WITH_TOKEN)).text == "let through"


@pytest.mark.parametrize("given", ["Bearer", "Bearer wrong", f"Basic {TOKEN}", b"Bearer \xff"])
async def test_anything_but_the_token_is_refused(given):
    assert (await ask("POST", headers={"authorization": given})).status_code == 401


async def test_the_token_counts_in_neither_the_address_nor_a_cookie():
    answer = await ask("POST", params={"token": TOKEN}, headers={"cookie": f"token={TOKEN}"})
    assert answer.status_code == 401


@pytest.mark.parametrize("path", ["/api/runs", "/metrics", "/health", "/openapi.json"])
@pytest.mark.parametrize(
    ("peer", "headers"),
    [
        (ELSEWHERE, {}),
        ("127.0.0.1", {"x-forwarded-for": ELSEWHERE}),
        ("127.0.0.1", {"host": "rebound.example:8000"}),
        ("127.0.0.1", {"host": "127.0.0.1.example"}),
        ("127.0.0.1", {"host": "[broken"}),
    ],
)
async def test_another_host_a_proxy_or_a_rebound_name_needs_the_token_to_look(path, peer, headers):
    assert (await ask("GET", path, peer, headers=headers)).status_code == 401
    assert (await ask("GET", path, peer, headers=headers | WITH_TOKEN)).text == "let through"


async def test_another_host_is_shown_the_way_to_sign_in():
    answer = await ask("GET", "/", ELSEWHERE)
    assert (answer.status_code, answer.text) == (401, "the sign-in page")


@pytest.mark.parametrize("method", ["GET", "POST"])
@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:9000"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
    ],
)
async def test_another_sites_page_is_refused_even_with_the_token(method, headers):
    assert (await ask(method, headers=headers | WITH_TOKEN)).status_code == 403


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "lab.example:8080"}, 200),
        ({"host": "lab.example"} | PROXIED, 200),
        ({"x-forwarded-host": "lab.example:8080, inner.example"}, 200),
        ({"host": "lab.example"}, 403),
        ({"host": "other.example"} | PROXIED, 403),
        (PROXIED, 403),
    ],
)
async def test_behind_a_proxy_our_own_page_is_known_by_the_name_passed_on(headers, status):
    sent = headers | WITH_TOKEN | {"origin": "http://lab.example:8080"}
    assert (await ask("POST", headers=sent)).status_code == status


async def test_a_link_on_another_site_opens_the_dashboard_but_no_frame_may_hold_it():
    answer = await ask("GET", "/", headers={"sec-fetch-site": "cross-site"})
    assert answer.text == "let through"
    assert "frame-ancestors 'none'" in answer.headers["content-security-policy"]


async def test_with_no_daemon_there_is_no_token_to_guess():
    for given in ("Bearer ", "Bearer None"):
        assert (await ask("POST", token=None, headers={"authorization": given})).status_code == 403


async def test_a_large_request_is_refused_by_its_stated_size_and_none_may_omit_it():
    large = await ask("POST", headers=WITH_TOKEN | {"content-length": str(8 * 2**20 + 1)})
    assert large.status_code == 413
    assert "8 MB" in large.json()["problems"][0]["cause"]
    unstated = await ask("POST", headers=WITH_TOKEN | {"transfer-encoding": "chunked"})
    assert unstated.status_code == 411
