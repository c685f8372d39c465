"""The `Operator` that reaches a daemon over HTTP. It imports little, and uses no proxy."""

import hmac
import json
import secrets
from contextlib import closing
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from chamberd.daemon.operator.actions import Action
from chamberd.daemon.operator.protocol import Json
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.web import address

_GREETING_SECONDS = 10
_ANSWER_SECONDS = 120
_LONGEST_PROOF = 200  # Bytes.
_OUR_FAULT = (400, 404, 409, 413)


class NotAllowed(Fault):
    """This user may not read the token."""


class _Absent(Fault):
    """Nobody is at the address, or somebody who does not have the token."""


@dataclass(frozen=True)
class Client:
    host: str
    port: int
    token: str = field(repr=False)
    tls: bool = False

    @classmethod
    def find(cls, data_dir: Path) -> Self | None:
        """None if no daemon answers for that folder."""
        try:
            where = address.read_address(data_dir)
            token = where and address.read_token(data_dir)
        except FileNotFoundError:
            return None
        except PermissionError as error:
            raise NotAllowed(
                f"{error.filename}: only the daemon's user and group may read it. Join that group"
            ) from None
        if not (where and token):
            return None
        client = cls(where.host, where.port, token, where.tls)
        try:
            client._connect().close()
        except _Absent:
            return None
        return client

    @property
    def url(self) -> str:
        return address.Address(self.host, self.port, self.tls).url

    def runs(self) -> Json:
        return dict(self.ask("/api/runs"))

    def entries(self, run: str) -> Json:
        return dict(self.ask(f"{_path_of(run)}/entries"))

    def act(self, run: str, action: Action) -> Json:
        told = self.ask(f"{_path_of(run)}/actions", action.model_dump_json())
        return dict(told, daemon=True)

    def ask(self, path: str, body: str | None = None) -> Any:
        """With a `body` of JSON, it is a POST. A refusal is raised as the daemon's own error."""
        content = None if body is None else body.encode()
        if content and len(content) > (most := address.largest_request(path)):
            cause = f"this is more than the {most // 2**20} MB of one request"
            raise BadInput(Problem(cause, "Send it in parts"))
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        with closing(self._connect()) as connection:
            try:
                connection.request("POST" if content else "GET", path, content, headers)
                response = connection.getresponse()
                answer = json.load(response)
            except (OSError, HTTPException, ValueError) as error:
                raise Fault(
                    f"the daemon at {self.url} gave no answer ({error}). "
                    "See with `chamberd status` whether it did as asked"
                ) from None
        if response.status < 400:
            return answer
        problems = [Problem(**problem) for problem in answer["problems"]]
        raise BadInput(*problems) if response.status in _OUR_FAULT else Fault(str(problems[0]))

    def _connect(self) -> HTTPConnection:
        """An address may be stale, so the token only follows a proof on the same connection."""
        connection = address.Address(self.host, self.port, self.tls).connection(_GREETING_SECONDS)
        challenge = secrets.token_hex(16)
        try:
            connection.connect()
            connection.auto_open = 0
            expected = address.proof(self.token, challenge, *connection.sock.getpeername()[:2])
            connection.request("GET", f"/api/proof?challenge={challenge}")
            given = json.loads(connection.getresponse().read(_LONGEST_PROOF))["proof"]
            if connection.sock and hmac.compare_digest(given, expected):
                connection.sock.settimeout(_ANSWER_SECONDS)
                return connection
        except (OSError, HTTPException, ValueError, LookupError, TypeError):
            pass
        connection.close()
        raise _Absent(f"no daemon of this bench answers at {self.url}")


def _path_of(run: str) -> str:
    return f"/api/runs/{quote(run, safe='')}"
