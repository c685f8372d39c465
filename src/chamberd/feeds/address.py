"""A destination's URL with its secrets filled in, and text with them taken out again."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

from chamberd.model.errors import BadInput, Problem
from chamberd.model.feeds import Alerts, Destination, Heartbeat

HIDDEN = "***"
_LONGEST_SECRET = 64 * 1024
_LEAST_TOKEN = 4


def url_of(destination: Destination) -> str:
    """Read afresh at each attempt, so that a changed password needs no restart."""
    url = _fetch(destination.url_env, destination.url_file)
    if url is None:
        assert destination.url is not None
        url = destination.url.get_secret_value()
    url = url.strip()
    try:
        destination.check_url(url)
    except ValueError as error:
        raise BadInput(str(error)) from None
    password = _fetch(destination.password_env, destination.password_file)
    if password is None:
        return url
    if not (parts := re.fullmatch(r"([^:]+://[^:/?#]+?)(?::[^/?#]*)?@([^@/?#]*(?:[/?#].*)?)", url)):
        raise BadInput(Problem("there is a password but no user", "Put USER@ before the host"))
    return f"{parts[1]}:{quote(password, safe='')}@{parts[2]}"


def scrubbed(text: str, destination: Destination) -> str:
    """For what a library or a server said, which may quote the URL or a part of it."""
    try:
        url = url_of(destination)
    except BadInput:
        return text  # Then no library has seen it.
    secrets = _passwords(url)
    if isinstance(destination, Alerts | Heartbeat):  # Any part of a webhook's URL may be its token.
        parts = re.split(r"[:/@?&=#]", url.partition("://")[2])
        secrets += [part for part in parts if len(part) >= _LEAST_TOKEN]
    for secret in sorted({*secrets, *map(unquote, secrets)} - {""}, key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    return text


def shown(url: str) -> str:
    """A broker's or a database's URL, less its user and its options."""
    scheme, _, rest = url.partition("://")
    rest = re.sub(r"[?&][a-z]*password=[^&#]*", "?", rest)
    return f"{scheme}://{re.sub(r'[?][^#]*', '', rest.rpartition('@')[2])}"


def _passwords(url: str) -> list[str]:
    """With its pieces, since one that was not percent-encoded is parsed as something else."""
    written = url.partition("://")[2].rpartition("@")[0].partition(":")[2]
    pieces = [piece for piece in re.split(r"[:/@?&=#]", written) if piece != written]
    return [written, *pieces, *re.findall(r"password=([^&#]*)", url)]


def _fetch(variable: str | None, file: Path | None) -> str | None:
    if variable:
        if not (value := os.environ.get(variable)):
            cause = f"the environment variable {variable} is not set"
            raise BadInput(Problem(cause, "Set it where chamberd is started"))
        return value
    if file is None:
        return None
    try:
        with file.open("rb") as opened:
            data = opened.read(_LONGEST_SECRET)
        # PowerShell's `>` writes UTF-16.
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise BadInput(Problem(str(error.strerror), "Check the path", str(file))) from None
    except UnicodeError:
        raise BadInput(Problem("this is not a text file", "Save it as UTF-8", str(file))) from None
    if len(lines := text.strip("\r\n").splitlines()) != 1:
        raise BadInput(Problem("this is not one line", "Put the secret alone in it", str(file)))
    return lines[0]
