"""Servers on loopback, each started and stopped by the test that needs it."""

import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import paho.mqtt.client as paho

MOSQUITTO = shutil.which("mosquitto", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
PGBOUNCER = shutil.which("pgbouncer", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
INITDB = shutil.which("initdb") or max(
    Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Mosquitto(Server):
    def __init__(self, folder, *settings):
        self.port, self.process = free_port(), None
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.config = folder / f"mosquitto-{self.port}.conf"
        lines = [
            f"user {getpass.getuser()}",
            "max_queued_messages 0",
            "set_tcp_nodelay true",
            f"listener {self.port} 127.0.0.1",
            *(settings or ["allow_anonymous true"]),
        ]
        self.config.write_text("\n".join(lines) + "\n")

    def start(self):
        self.process = subprocess.Popen([MOSQUITTO, "-c", self.config], stderr=subprocess.DEVNULL)
        until(lambda: listening(self.port))

    def stop(self):
        self.process.kill()
        self.process.wait()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)


_AMQTT = """
import asyncio, sys
from amqtt.broker import Broker

async def serve():
    anonymous = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    listener = {"type": "tcp", "bind": f"127.0.0.1:{sys.argv[1]}"}
    await Broker({"listeners": {"default": listener}, "plugins": anonymous}).start()
    await asyncio.Event().wait()

asyncio.run(serve())
"""


class EmbeddedBroker(Server):
    """For a machine with no Mosquitto."""

    def __init__(self):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"

    def start(self):
        """It has a process of its own, since it leaves its clients' sockets open."""
        self._process = subprocess.Popen(
            [sys.executable, "-c", _AMQTT, str(self.port)], stderr=subprocess.DEVNULL
        )
        until(lambda: listening(self.port))

    def stop(self):
        self._process.kill()
        self._process.wait()


class Subscriber(Server):
    """A plain paho client, which reconnects by itself. With a name, its session persists."""

    def __init__(self, port, topic="#", name=""):
        self.port, self.messages, self._parsed = port, [], defaultdict(list)
        self.subscribed = threading.Event()
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, name, clean_session=not name)
        self.client.reconnect_delay_set(0.05, 0.05)
        self.client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: self.subscribed.set()
        self.client.on_message = lambda _, __, message: self.messages.append(message)

    def start(self):
        self.client.connect("127.0.0.1", self.port)
        self.client.loop_start()
        assert self.subscribed.wait(30)

    def stop(self):
        self.client.disconnect()
        self.client.loop_stop()

    def of(self, kind):
        for message in self.messages[sum(map(len, self._parsed.values())) :]:
            self._parsed[message.topic.rpartition("/")[2]].append(json.loads(message.payload))
        return list(self._parsed[kind])

    def distinct(self, kind):
        """In the order of first arrival, as a consumer that drops repeats by id has them."""
        return list({payload["id"]: payload for payload in self.of(kind)}.values())


class Webhook(Server):
    def __init__(self):
        self.received, self.refused, self.status = [], 0, 200
        self.longest, self.pings = 10**6, 0
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = 400 if len(body["message"]) > hook.longest else hook.status
                if status == 200:
                    hook.received.append(body)
                else:
                    hook.refused += 1
                self.send_response(status)
                self.end_headers()

            def do_GET(self):
                hook.pings += 1
                self.send_response(hook.status)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"json://127.0.0.1:{self._server.server_port}/hooks/T0kenT0ken"

    def start(self):
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    @property
    def titles(self):
        return [alert["title"] for alert in self.received]


class Postgres(Server):
    """A cluster of its own in a temporary folder. The role `lab` needs no password."""

    def __init__(self, *settings):
        self.port, self._settings, self._databases = free_port(), settings, 0
        self._folder = Path(tempfile.mkdtemp(prefix="chamberd-postgres-"))
        self._as = {"cwd": self._folder}
        if sys.platform != "win32" and os.geteuid() == 0:  # It refuses to run as root.
            shutil.chown(self._folder, "postgres")
            self._as |= {"user": "postgres"}

    def start(self):
        import psycopg

        data = self._folder / "data"
        create = [INITDB, "-D", data, "-U", "lab", "-A", "trust", "-E", "UTF8", "--locale=C", "-N"]
        subprocess.run(create, check=True, stdout=subprocess.DEVNULL, **self._as)
        rules = "host all guarded 127.0.0.1/32 scram-sha-256\nhost all all 127.0.0.1/32 trust\n"
        (data / "pg_hba.conf").write_text(rules)
        serve = [Path(INITDB).resolve().with_name("postgres"), "-D", data, "-h", "127.0.0.1"]
        serve += ["-p", str(self.port), "-k", "", *(f"--{one}" for one in self._settings)]
        self.process = subprocess.Popen(serve, stderr=subprocess.DEVNULL, **self._as)

        def answers():
            try:
                return self.rows(self.url("postgres"), "SELECT 1")
            except psycopg.OperationalError:
                return False

        until(answers)

    def stop(self):
        self.process.send_signal(signal.SIGQUIT if sys.platform != "win32" else signal.SIGTERM)
        self.process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def url(self, database, user="lab"):
        return f"postgresql://{user}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        self._databases += 1
        self.rows(self.url("postgres"), f"CREATE DATABASE plant{self._databases}")
        return self.url(f"plant{self._databases}")

    @staticmethod
    def rows(url, sql, *parameters):
        import psycopg

        with psycopg.connect(url, autocommit=True) as connection:
            cursor = connection.execute(sql, parameters or None)
            return cursor.fetchall() if cursor.description else None


class PgBouncer(Server):
    """A pool of one connection in transaction mode, so that every client shares that one."""

    def __init__(self, postgres):
        self.port, self._postgres = free_port(), postgres

    def start(self):
        folder = self._postgres._folder
        (folder / "users").write_text('"lab" ""\n')
        (config := folder / f"pool-{self.port}.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self._postgres.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            f"auth_type = trust\nauth_file = {folder / 'users'}\n"
            "pool_mode = transaction\ndefault_pool_size = 1\n"
        )
        command = [PGBOUNCER, "-q", config]
        self.process = subprocess.Popen(command, **self._postgres._as)
        until(lambda: listening(self.port))

    def stop(self):
        self.process.kill()
        self.process.wait()

    def url(self, direct):
        return direct.replace(f":{self._postgres.port}/", f":{self.port}/")
