"""What a daemon leaves in its data folder for clients: where it listens, and its token."""

import hashlib
import hmac
import os
import re
import secrets
from pathlib import Path
from urllib.parse import urlsplit

from chamberd.files import write_text

ADDRESS_FILE, TOKEN_FILE = "address", "token"
MAX_REQUEST_BYTES = 8 * 2**20

_USER_AND_GROUP = 0o640
_TOKEN = re.compile(r"[\w-]{32,200}", re.ASCII)


def keep_token(folder: Path) -> str:
    """It outlasts a restart, for the sake of phones and scrapers, unless it was exposed."""
    path = folder / TOKEN_FILE
    try:
        token = read_token(folder)
        exposed = os.name == "posix" and path.stat().st_mode & 0o007
        if token and not exposed:
            return token
    except (FileNotFoundError, PermissionError):
        pass
    _write_private(path, token := secrets.token_urlsafe(32))
    return token


def read_token(folder: Path) -> str | None:
    text = (folder / TOKEN_FILE).read_bytes()[:300].decode("ascii", "replace").strip()
    return text if _TOKEN.fullmatch(text) else None


def leave_address(folder: Path, host: str, port: int) -> None:
    _write_private(folder / ADDRESS_FILE, url_of(host, port))


def read_address(folder: Path) -> tuple[str, int] | None:
    """Where the last daemon listened. It may be gone, and a stranger may listen there now."""
    try:
        parts = urlsplit((folder / ADDRESS_FILE).read_text("ascii")[:300].strip())
        return (parts.hostname, parts.port) if parts.hostname and parts.port else None
    except (FileNotFoundError, ValueError):
        return None


def url_of(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def proof(token: str, challenge: str, host: str, port: int) -> str:
    """Shows that a server has the token. The address is in it, so it cannot be passed along."""
    message = f"chamberd {host} {port} {challenge}"
    return hmac.new(token.encode(), message.encode(), hashlib.sha256).hexdigest()


def _write_private(path: Path, line: str) -> None:
    write_text(path, f"{line}\n", mode=_USER_AND_GROUP)
