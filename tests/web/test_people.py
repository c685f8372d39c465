"""Named people and TLS, against a real daemon, and behind a real nginx."""

import hashlib
import shutil
import ssl

import httpx
import pytest

from chamberd.config import load_bench
from chamberd.model.errors import BadInput
from chamberd.model.records import Kind
from chamberd.store.reader import RunFile
from chamberd.web import tls
from chamberd.web.people import People
from tests.processes import PATIENCE
from tests.web.benches import command, manual_daemon, write_manual_bench
from tests.web.pages import LAB_HOST, confirm, expect, press, submit
from tests.web.proxy import NGINX, Nginx, certify

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
THROUGH_A_PROXY = {"x-forwarded-for": "192.0.2.7"}


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """A daemon that speaks only TLS. The `start` command has reached it."""
    certify(folder := tmp_path_factory.mktemp("lab"), "web")
    with manual_daemon(folder, "main", web='certificate = "web.pem"\nkey = "web.key"') as made:
        yield made


@pytest.fixture
def add(bench):
    def add(name, right):
        return command("people", "add", name, "--right", right, "--bench", bench.bench)["token"]

    yield add
    shutil.rmtree(bench.data_dir / "people", ignore_errors=True)


def ask(bench, token, path, body=None, headers=None, trusted="web.pem"):
    return httpx.request(
        "POST" if body else "GET",
        bench.client.url + path,
        json=body,
        headers={"authorization": f"Bearer {token}"} | (headers or {}),
        verify=ssl.create_default_context(cafile=bench.bench.with_name(trusted)),
        trust_env=False,
        timeout=PATIENCE,
    )


def note(bench, token, headers=None, **fields):
    path = f"api/runs/{bench.runs['main']}/actions"
    return ask(bench, token, path, {"do": "note", "text": "Topped up"} | fields, headers)


def last_author(bench):
    authors = "SELECT detail ->> 'author' FROM events WHERE kind = ? ORDER BY seq"
    return RunFile(bench.data_dir / bench.runs["main"]).rows(authors, Kind.NOTE.value)[-1][0]


@pytest.mark.parametrize("claimed", [{"author": "The director"}, {"author": None}, {}])
def test_the_author_is_the_tokens_owner_whatever_the_body_says(bench, add, claimed):
    assert note(bench, add("김 검사원", "operate"), **claimed).status_code == 200
    assert last_author(bench) == "김 검사원"


def test_a_viewer_may_look_from_another_host_and_change_nothing(bench, add):
    token = add("Auditor", "view")
    assert ask(bench, token, "api/runs", headers=THROUGH_A_PROXY).status_code == 200
    assert ask(bench, token, "api/me").json() == {"name": "Auditor", "right": "view"}
    assert "Auditor may view" in note(bench, token, author="Auditor").text
    assert ask(bench, token, "api/runs", {"name": "a plan"}).status_code == 403


def test_a_removed_person_is_refused_at_once_and_the_others_are_not(bench, add):
    leaver, stayer = add("Leaver", "operate"), add("Stayer", "operate")
    assert note(bench, leaver).status_code == 200
    assert command("people", "remove", " leaver", "--bench", bench.bench) == {"removed": "Leaver"}
    assert note(bench, leaver).status_code == 401
    assert ask(bench, leaver, "api/runs", headers=THROUGH_A_PROXY).status_code == 401
    assert note(bench, stayer).status_code == 200
    listed = command("people", "list", "--data-dir", bench.data_dir)["people"]
    assert [(one["name"], one["right"]) for one in listed] == [("Stayer", "operate")]


def test_the_benchs_token_borrows_a_persons_name_only_on_the_benchs_own_pc(bench, add):
    add("Inspector", "operate")
    token = bench.client.token
    assert note(bench, token, THROUGH_A_PROXY, author="INSPECTOR ").status_code == 403
    assert note(bench, token, THROUGH_A_PROXY, author="Night shift").status_code == 200
    assert last_author(bench) == "Night shift"
    assert command("note", "By hand", "--author", "Inspector", "--bench", bench.bench)["daemon"]
    assert last_author(bench) == "Inspector"


def test_only_a_tokens_hash_is_stored_and_the_hash_lets_nobody_in(tmp_path):
    people = People(tmp_path)
    person, token = people.add("A", "view")
    (stored,) = people.by_file()
    assert stored.stem == hashlib.sha256(token.encode()).hexdigest()
    assert token not in stored.read_text()
    assert (people.owner_of(token), people.owner_of(stored.stem)) == (person, None)


@pytest.mark.parametrize(
    "text", ["", "[]", '{"name": "A"}', '{"name": "A", "right": "all", "added_utc": ""}']
)
def test_a_damaged_file_lets_nobody_in_and_keeps_nobody_else_out(tmp_path, text):
    people = People(tmp_path)
    (_, damaged), (sound, token) = people.add("A", "operate"), people.add("B", "operate")
    next(iter(people.named("A"))).write_text(text)
    assert (people.owner_of(damaged), people.owner_of(token)) == (None, sound)
    assert len(command("people", "list", "--data-dir", tmp_path)["people"]) == 1


@pytest.mark.parametrize(
    ("verb", "name", "said"),
    [
        ("add", "night  SHIFT", "has a token already"),
        ("add", " ", "1 to 100"),
        ("add", "x" * 101, "1 to 100"),
        ("add", "a\x1b[2J", "printable"),
        ("remove", "Day shift", "nobody called 'Day shift'"),
    ],
)
def test_a_bad_name_is_refused(tmp_path, verb, name, said):
    People(tmp_path).add("Night shift", "view")
    with pytest.raises(BadInput, match=said):
        command("people", verb, name, "--data-dir", tmp_path)


def test_a_renewed_certificate_is_taken_up_and_a_half_renewed_one_is_not(bench):
    folder, token = bench.bench.parent, bench.client.token
    assert bench.client.url.startswith("https://")
    shutil.copy(folder / "web.pem", folder / "old.pem")
    certify(folder, "new")
    shutil.copy(folder / "new.pem", folder / "web.pem")
    assert ask(bench, token, "api/me", trusted="old.pem").status_code == 200
    shutil.copy(folder / "new.key", folder / "web.key")
    assert ask(bench, token, "api/me", trusted="new.pem").status_code == 200


@pytest.mark.parametrize(
    ("certificate", "key", "said"),
    [
        ("absent.pem", "a.key", r"absent\.pem: No such file"),
        ("a.pem", "b.key", "not a certificate with its own key"),
        ("a.pem", None, "not a certificate with its own key"),
        ("b.pem", "locked.key", "this key is encrypted"),
    ],
)
def test_a_certificate_that_cannot_be_used_is_refused_with_its_cause(
    tmp_path, certificate, key, said
):
    certify(tmp_path, "a")
    certify(tmp_path, "b")
    certify(tmp_path, "locked", password="secret")
    with pytest.raises(BadInput, match=said):
        tls.server_context(tmp_path / certificate, key and tmp_path / key)


def test_a_key_with_no_certificate_is_refused(tmp_path):
    with pytest.raises(BadInput, match="no `certificate`"):
        load_bench(write_manual_bench(tmp_path, "main", web='key = "web.key"')[0])


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_people_sign_in_and_act_through_a_proxy_under_a_path(page, bench, add, tmp_path):
    viewer, operator = add("Auditor", "view"), add("Inspector", "operate")
    with Nginx(tmp_path, bench.client.url) as proxy:
        page.goto(f"http://{LAB_HOST}:{proxy.port}/lab/bench-1")
        confirm(page, "Sign in", Token=viewer)
        page.get_by_role("link", name="main").click()
        expect(page.locator("#person")).to_contain_text("Auditor (view only)")
        expect(page.locator(".instruments li")).to_have_count(1)
        assert page.locator("main .change").count() == 0
        assert page.evaluate("sessionStorage.token") is None  # That is the key of a bench at "/".

        page.get_by_role("button", name="Sign out").click()
        confirm(page, "Sign in", Token=operator)
        press(page, "Add note")
        expect(page.locator("dialog")).to_contain_text("Signed by Inspector")
        submit(page, "Add note", Note="Through the proxy")
        expect(page.locator(".log")).to_contain_text("Through the proxy (Inspector)")

        command("people", "remove", "Inspector", "--bench", bench.bench)
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
        assert "LOT-main" not in page.locator("body").inner_text()
