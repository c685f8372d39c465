"""The dashboard's TLS certificate: loading it, and taking up a renewed one with no restart."""

import logging
import ssl
from pathlib import Path

from chamberd.model.errors import BadInput, Problem

log = logging.getLogger("chamberd")


def server_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    """Return a context that loads the files again whenever they have changed."""
    first = current = _load(certificate, key)
    loaded = None

    def use_the_latest(connection: ssl.SSLObject | ssl.SSLSocket, *_: object) -> None:
        nonlocal current, loaded
        try:
            if (found := [path.read_bytes() for path in (certificate, key) if path]) != loaded:
                loaded = found
                current = _load(certificate, key)
        except OSError:
            pass  # A renewal may remove a file for a moment.
        except BadInput as error:
            log.warning("%s. The dashboard keeps its earlier certificate", error)
        connection.context = current

    first.sni_callback = use_the_latest  # It is called at every handshake.
    return first


def _load(certificate: Path, key: Path | None) -> ssl.SSLContext:
    def refuse(cause: str, remedy: str, path: Path) -> BadInput:
        return BadInput(Problem(cause, remedy, str(path)))

    def no_password() -> str:  # OpenSSL would otherwise wait for one at the terminal.
        raise refuse("this key is encrypted", "Store it with no password", key or certificate)

    for path in filter(None, (certificate, key)):
        try:
            path.open("rb").close()
        except OSError as error:
            raise refuse(str(error.strerror), "Check the path and its rights", path) from None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, no_password)
    except OSError as error:
        cause = "this is not a certificate with its own key"
        if reason := getattr(error, "reason", None):
            cause += f" ({reason.lower().replace('_', ' ')})"
        raise refuse(cause, "Give a certificate and its key, both as PEM", certificate) from None
    return context
