"""TLS, passwords, and the bench file's [feeds] keys."""

import json
import shutil
import subprocess

import pytest

from chamberd.config import load_bench
from chamberd.feeds.address import shown, url_of
from chamberd.feeds.checks import cautions
from chamberd.feeds.running import standing
from chamberd.model.errors import BadInput
from chamberd.model.feeds import Mqtt
from tests.feeds.lab import Lab
from tests.feeds.servers import Mosquitto, until
from tests.simulators.rigs import write_pair

PASSWORD = "p@ss/wört:#1"


def certify(folder, name, issuer=None):
    command = ["openssl", "req", "-x509", "-nodes", "-subj", f"/CN={name}", "-days", "2"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    command += ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
    if issuer:
        command += ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"]
        command += [
            "-addext",
            "subjectAltName=IP:127.0.0.1",
            "-addext",
            "basicConstraints=CA:FALSE",
        ]
    else:
        command += ["-addext", "keyUsage=critical,keyCertSign"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


@pytest.fixture
def guarded(needs_mosquitto, tmp_path):
    """A broker that wants TLS under a private CA, a client certificate and a password."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    for name, issuer in (("ca", None), ("other", None), ("broker", "ca"), ("pc", "ca")):
        certify(tmp_path, name, issuer)
    subprocess.run(
        ["mosquitto_passwd", "-c", "-b", tmp_path / "users", "lab", PASSWORD], check=True
    )
    files = {"cafile": "ca.pem", "certfile": "broker.pem", "keyfile": "broker.key"}
    lines = [
        f"{key} {tmp_path / name}" for key, name in (files | {"password_file": "users"}).items()
    ]
    (tmp_path / "password").write_text(f"{PASSWORD}\r\n", "utf-8-sig")
    with Mosquitto(tmp_path, *lines, "require_certificate true") as broker:
        yield {
            "url": f"mqtts://lab@127.0.0.1:{broker.port}",
            "password_file": tmp_path / "password",
            "ca_file": tmp_path / "ca.pem",
            "cert_file": tmp_path / "pc.pem",
            "key_file": tmp_path / "pc.key",
        }


def test_tls_with_a_private_authority_a_certificate_and_a_password(tmp_path, guarded):
    lab = Lab(tmp_path, mqtt=guarded)
    run = lab.start()
    with lab.feeding():
        until(lambda: standing(lab.bench)[0]["backlog"] == 0)
    run.finish()
    assert b"mqtts" not in run.path.read_bytes()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"ca_file": "other.pem"}, "certificate verify failed"),
        ({"password_file": "wrong"}, "Not authorized"),
        ({"password_file": "absent"}, "No such file"),
        ({"key_file": "other.key"}, "a key that matches"),
    ],
)
def test_a_refusal_is_explained_without_the_password(tmp_path, guarded, caplog, change, said):
    (tmp_path / "wrong").write_text(f"{PASSWORD}2", "utf-8")
    changed = {key: name and tmp_path / name for key, name in change.items()}
    lab = Lab(tmp_path, mqtt=guarded | changed, wait_on_exit=0)
    lab.start()
    with lab.feeding():
        assert said in until(lambda: standing(lab.bench)[0]["problem"])
        assert standing(lab.bench)[0]["backlog"] == 1
        reported = json.dumps(standing(lab.bench), ensure_ascii=False) + caplog.text
    assert "p@ss" not in reported
    assert "p%40ss" not in reported


def test_a_missing_client_certificate_is_suggested(tmp_path, guarded, monkeypatch):
    monkeypatch.setattr("chamberd.feeds.mqtt.broker._TIMEOUT", 0.3)  # TLS 1.3 refuses in silence.
    lab = Lab(tmp_path, mqtt=guarded | {"cert_file": None, "key_file": None}, wait_on_exit=0)
    with lab.feeding():
        assert "add cert_file" in until(lambda: standing(lab.bench)[0]["problem"])


@pytest.mark.parametrize(
    ("url", "full"),
    [
        ("mqtt://lab@host", "mqtt://lab:a%2Fb%40c@host"),
        ("mqtt://lab:old@host:1/", "mqtt://lab:a%2Fb%40c@host:1/"),
        ("mqtts://me@plant.example@[::1]:8883", "mqtts://me@plant.example:a%2Fb%40c@[::1]:8883"),
    ],
)
def test_a_password_from_the_environment_joins_its_user(monkeypatch, url, full):
    monkeypatch.setenv("LAB_PASSWORD", "a/b@c")
    assert url_of(Mqtt(url=url, password_env="LAB_PASSWORD")) == full


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://lab:hunter2@db/plant",
        "postgresql://lab:hun@ter/2@db/plant",
        "postgresql://db/plant?user=lab&password=hun@ter2",
    ],
)
def test_a_url_is_shown_without_its_password(url):
    assert shown(f"{url}#run-1") == "postgresql://db/plant#run-1"


@pytest.mark.parametrize(
    ("feeds", "said"),
    [
        ({"mqtt": {"url": "lab:hunter2@broker"}}, "feeds.mqtt.url.*Write it as mqtt://"),
        ({"mqtt": {"url": "mqtt://lab:hunter2/x@broker"}}, "not a broker's address"),
        ({"mqtt": {"url": ["mqtt://lab:hunter2@broker"]}}, "one URL"),
        ({"mqtt": "mqtt://lab:hunter2@broker"}, "not a table"),
        ({"mqtt": {"url": "mqtt://b", "password": "hunter2"}}, "password_"),
        ({"mqtt": {"url": "mqtt://b", "password_env": "hunter2!"}}, "no variable's name"),
        ({"mqtt": {"url": "mqtt://b", "url_env": "URL"}}, "given twice"),
        ({"mqtt": {"url": "mqtt://b", "prefix": "plant/#"}}, "cannot begin a topic"),
        ({"mqtt": {"prefix": "plant"}}, "no URL"),
        ({"alerts": ["slack://hunter2"]}, "not a table"),
        ({"alerts": {"url": "slack://hunter2"}}, "not a table"),
        ({"plant": {"url": "mysql://lab:hunter2@db/plant"}}, "postgresql://"),
    ],
)
def test_a_mistake_in_the_bench_file_is_named_but_never_quoted(tmp_path, feeds, said):
    _, bench = write_pair("pcb-humidity", tmp_path, bench={"feeds": feeds})
    with pytest.raises(BadInput, match=said) as refusal:
        load_bench(bench)
    assert "hunter2" not in str(refusal.value)


def test_check_finds_what_this_pc_lacks(tmp_path):
    feeds = {
        "mqtt": {"url": "mqtts://127.0.0.1", "ca_file": "ca.pem"},
        "plant": {"url": "postgresql://lab@127.0.0.1/plant", "password_env": "NEVER_SET"},
        "alerts": {"a": {"url": "nosuch://hunter2"}, "b": {"url": "json://127.0.0.1/hunter2"}},
    }
    bench = load_bench(write_pair("pcb-humidity", tmp_path, bench={"feeds": feeds})[1])
    assert {problem.place: problem.cause for problem in cautions(bench)} == {
        "feeds.mqtt": f"{tmp_path / 'ca.pem'}: there is no such file",
        "feeds.plant": "the environment variable NEVER_SET is not set",
        "feeds.alerts.a": "Apprise does not understand this URL",
    }
    assert "hunter2" not in repr(bench) + bench.model_dump_json()
