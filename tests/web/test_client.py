"""The files that a daemon leaves, and a client that trusts no address."""

import json
import os
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from chamberd.web import address
from chamberd.web.client import Client

posix = pytest.mark.skipif(os.name != "posix", reason="Windows has no such file modes")


@contextmanager
def listening(answer):
    """A server that is not the daemon. Yields its port, and all that it was sent."""
    heard = []

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            heard.append(f"{self.requestline}\n{self.headers}")
            body = answer(self.path.partition("=")[2], self.server.server_port)
            self.send_response(200)
            self.send_header("content-length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.server_port, heard
        server.shutdown()


def proving(token, port_offset=0):
    return lambda challenge, port: json.dumps(
        {"proof": address.proof(token, challenge, "127.0.0.1", port + port_offset)}
    ).encode()


@pytest.mark.parametrize(
    "said", [b"<html>", b"[]", b'{"proof": 1}', b'{"proof": "\xc3\xa9"}', b'{"proof": "00"}', b""]
)
def test_a_stranger_at_a_stale_address_never_gets_the_token(tmp_path, said):
    token = address.keep_token(tmp_path)
    with listening(lambda *_: said) as (port, heard):
        address.leave_address(tmp_path, "127.0.0.1", port)
        assert Client.find(tmp_path) is None
    assert len(heard) == 1
    assert token not in heard[0]


@pytest.mark.parametrize(("port_offset", "trusted"), [(0, True), (1, False)])
def test_a_proof_holds_only_for_the_address_that_it_was_made_at(tmp_path, port_offset, trusted):
    with listening(proving(address.keep_token(tmp_path), port_offset)) as (port, _):
        address.leave_address(tmp_path, "127.0.0.1", port)
        assert (Client.find(tmp_path) is not None) is trusted


def test_a_proxy_in_the_environment_is_not_used(tmp_path, monkeypatch):
    with (
        listening(lambda *_: b"{}") as (proxy, proxied),
        listening(proving(address.keep_token(tmp_path))) as (port, _),
    ):
        for name in ("http_proxy", "all_proxy", "no_proxy"):
            monkeypatch.setenv(name, "" if name == "no_proxy" else f"http://127.0.0.1:{proxy}")
        address.leave_address(tmp_path, "127.0.0.1", port)
        assert Client.find(tmp_path).ask("/api/runs")
    assert proxied == []


def test_there_is_no_daemon_where_nothing_listens_or_the_files_make_no_sense(tmp_path):
    assert Client.find(tmp_path / "never made") is None
    address.keep_token(tmp_path)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address.leave_address(tmp_path, *deaf.getsockname())
        assert Client.find(tmp_path) is None
    (tmp_path / "address").write_bytes(b"\xff\x00 http://")
    assert Client.find(tmp_path) is None


@posix
def test_only_the_user_and_the_group_can_read_the_token_and_the_address(tmp_path):
    address.keep_token(tmp_path)
    address.leave_address(tmp_path, "::1", 8000)
    assert {path.name: path.stat().st_mode & 0o777 for path in tmp_path.iterdir()} == {
        "token": 0o640,
        "address": 0o640,
    }
    assert address.read_address(tmp_path) == ("::1", 8000, False)


@posix
def test_the_token_outlasts_a_restart_unless_everyone_could_read_it(tmp_path):
    first = address.keep_token(tmp_path)
    assert address.keep_token(tmp_path) == first
    (tmp_path / "token").chmod(0o644)
    assert address.keep_token(tmp_path) != first
