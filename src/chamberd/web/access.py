"""Who may ask for what. Every request passes here before any of its body is read."""

import hmac
import ipaddress
from dataclasses import asdict
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from chamberd.model.errors import Problem
from chamberd.web.address import MAX_REQUEST_BYTES

_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-cache",
}
_SIGNS_OF_A_PROXY = ("forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_ERRORS = {401: "no_token", 403: "forbidden", 404: "not_found", 500: "fault", 503: "fault"}
_CHALLENGE = {"www-authenticate": "Bearer"}


def refusal(status: int, *problems: Problem) -> JSONResponse:
    """In the form that a command's `--json` gives its errors."""
    body = {"error": _ERRORS.get(status, "bad_input"), "problems": list(map(asdict, problems))}
    return JSONResponse(body, status, _CHALLENGE if status == 401 else None)


class Guard:
    """The token is a header and never a cookie, so no other site can make a browser send it."""

    def __init__(self, app: ASGIApp, token: str | None, sign_in_page: str | None) -> None:
        self._app, self._token, self._sign_in_page = app, token, sign_in_page

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        refused = _from_another_site(request) or self._not_entitled(request) or _too_large(request)
        await (refused or self._app)(scope, receive, send_guarded)

    def _not_entitled(self, request: Request) -> Response | None:
        path, reads = request.scope["path"], request.method in ("GET", "HEAD")
        holds_no_data = path == "/api/proof" or path.startswith("/static/")
        if reads and (holds_no_data or _from_this_pc(request)):
            return None
        if self._token is None:
            remedy = "Use `chamberd serve` for other hosts, and `chamberd record --run` for entries"
            return refusal(403, Problem("these files are shown to this PC, read-only", remedy))
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(
            given.strip().encode(), self._token.encode()
        ):
            return None
        if reads and path == "/" and self._sign_in_page:
            return HTMLResponse(self._sign_in_page, 401, _CHALLENGE)
        cause = "that is not the token" if given else "this needs the token"
        return refusal(401, Problem(cause, "It is in the file `token` of the bench's data folder"))


def _from_another_site(request: Request) -> Response | None:
    headers = request.headers
    if "sec-fetch-site" in headers:
        follows_a_link = request.method == "GET" and request.scope["path"] == "/"
        foreign = headers["sec-fetch-site"] not in ("same-origin", "none") and not follows_a_link
    else:
        foreign = "origin" in headers and headers["origin"].partition("://")[2] != headers.get(
            "host"
        )
    return refusal(403, Problem("a page of another site may not use this API")) if foreign else None


def _from_this_pc(request: Request) -> bool:
    """The name counts too, since any site can point a name of its own at 127.0.0.1."""
    try:
        name = urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
    except ValueError:
        return False
    return (
        request.client is not None
        and _is_loopback(request.client.host)
        and (name == "localhost" or _is_loopback(name))
        and not any(header in request.headers for header in _SIGNS_OF_A_PROXY)
    )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _too_large(request: Request) -> Response | None:
    if "transfer-encoding" in request.headers:
        return refusal(411, Problem("a request must state its size", "Send Content-Length"))
    if int(request.headers.get("content-length", 0)) > MAX_REQUEST_BYTES:
        cause = f"a request may hold {MAX_REQUEST_BYTES // 2**20} MB at most"
        return refusal(413, Problem(cause, "Send it in parts"))
    return None
