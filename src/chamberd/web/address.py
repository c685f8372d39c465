"""The files in a data folder that tell clients where the daemon listens, and its token."""

import hashlib
import hmac
import re
import secrets
import ssl
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from chamberd.files import is_open_to_all, write_text

ADDRESS_FILE, TOKEN_FILE = "address", "token"
MAX_REQUEST_BYTES = 8 * 2**20
MAX_ACTION_BYTES = 34 * 2**20  # The largest attachment, in base64.

_USER_AND_GROUP = 0o640
_TOKEN = re.compile(r"[\w-]{32,200}", re.ASCII)


class Address(NamedTuple):
    host: str
    port: int
    tls: bool = False

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'https' if self.tls else 'http'}://{host}:{self.port}/"

    def connection(self, timeout: float) -> HTTPConnection:
        """Return a connection for a local command, which must then ask the server for `proof`.

        The certificate is not checked. It does not name a loopback address, and an expired one
        must not keep anybody from pausing a run.
        """
        if not self.tls:
            return HTTPConnection(self.host, self.port, timeout=timeout)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return HTTPSConnection(self.host, self.port, timeout=timeout, context=context)


def keep_token(folder: Path) -> str:
    """Return the folder's token. A new one is made if there is none, or everybody could read it."""
    path = folder / TOKEN_FILE
    try:
        token = read_token(folder)
        if token and not is_open_to_all(path):
            return token
    except (FileNotFoundError, PermissionError):
        pass
    _write_private(path, token := secrets.token_urlsafe(32))
    return token


def read_token(folder: Path) -> str | None:
    text = (folder / TOKEN_FILE).read_bytes()[:300].decode("ascii", "replace").strip()
    return text if _TOKEN.fullmatch(text) else None


def leave_address(folder: Path, host: str, port: int, tls: bool = False) -> None:
    _write_private(folder / ADDRESS_FILE, Address(host, port, tls).url)


def read_address(folder: Path) -> Address | None:
    """Return where the last daemon listened. Another program may listen there now."""
    try:
        parts = urlsplit((folder / ADDRESS_FILE).read_text("ascii")[:300].strip())
        if parts.hostname and parts.port:
            return Address(parts.hostname, parts.port, parts.scheme == "https")
    except (FileNotFoundError, ValueError):
        pass
    return None


def proof(token: str, challenge: str, host: str, port: int) -> str:
    """Return proof that a server has the token. It covers the address, so nobody can relay it."""
    message = f"chamberd {host} {port} {challenge}"
    return hmac.new(token.encode(), message.encode(), hashlib.sha256).hexdigest()


def _write_private(path: Path, line: str) -> None:
    write_text(path, f"{line}\n", mode=_USER_AND_GROUP)


def largest_request(path: str) -> int:
    return MAX_ACTION_BYTES if path.endswith("/actions") else MAX_REQUEST_BYTES
