"""Decides who may make a request, before any of its body is read."""

import hmac
import ipaddress
from dataclasses import asdict
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from chamberd.model.errors import Problem
from chamberd.web.address import largest_request
from chamberd.web.people import People, Person

_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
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
    """Return an error response, in the form of a command's `--json` error."""
    body = {"error": _ERRORS.get(status, "bad_input"), "problems": list(map(asdict, problems))}
    return JSONResponse(body, status, _CHALLENGE if status == 401 else None)


class Guard:
    """Lets through only the requests that are allowed, and notes whose token each came with.

    A token is a header and never a cookie, so no other site can make a browser send it.
    """

    def __init__(
        self,
        app: ASGIApp,
        token: str | None,
        sign_in_page: str | None,
        people: People | None = None,
    ) -> None:
        self._app, self._token, self._sign_in_page = app, token, sign_in_page
        self._people = people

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
        if reads and (holds_no_data or (_over_loopback(request) and path != "/api/me")):
            return None
        if self._token is None:
            remedy = "Other hosts need `serve --bench`, or `serve --plant` with --data-dir"
            return refusal(403, Problem("these runs are shown to this PC, read-only", remedy))
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        given = given.strip() if scheme.lower() == "bearer" else ""
        request.state.people = self._people
        if hmac.compare_digest(given.encode(), self._token.encode()):
            return None
        if person := self._people and self._people.owner_of(given):
            request.state.person = person
            if reads or person.right == "operate":
                return None
            remedy = "Ask for a token with the right to operate"
            return refusal(403, Problem(f"{person.name} may view, but not change anything", remedy))
        if reads and path == "/" and self._sign_in_page:
            return HTMLResponse(self._sign_in_page, 401, _CHALLENGE)
        cause = "that is not the token" if given else "this needs a token"
        remedy = "Use your own, or the one in the file `token` of the data folder"
        return refusal(401, Problem(cause, remedy))


def token_owner(request: Request) -> Person | None:
    """Return the person whose token the request came with. The bench's token has no owner."""
    return getattr(request.state, "person", None)


async def sign(request: Request) -> None:
    """Make the token's owner the `author` in a request's body, before the body is validated.

    The bench's token keeps the author that it gives. Only on the bench's own PC, where the commands
    use it, may that be somebody who has a token of their own.
    """
    try:
        body = await request.json()  # The same object that the route is given.
    except (ValueError, RecursionError):
        return  # The route refuses it.
    if not isinstance(body, dict):
        return
    if person := token_owner(request):
        body["author"] = person.name
    elif not _sent_on_this_pc(request) and request.state.people.named(str(body.get("author"))):
        raise HTTPException(403, f"{body['author']} has a token of their own, and signs with that")


def _from_another_site(request: Request) -> Response | None:
    headers = request.headers
    if "sec-fetch-site" in headers:
        follows_a_link = request.method == "GET" and request.scope["path"] == "/"
        if headers["sec-fetch-site"] in ("same-origin", "none") or follows_a_link:
            return None
    elif "origin" not in headers or _is_our_origin(request):
        return None
    remedy = "If a proxy serves this page, have it pass on the header Host or X-Forwarded-Host"
    return refusal(403, Problem("a page of another site may not use this API", remedy))


def _is_our_origin(request: Request) -> bool:
    """Whether `Origin` names this server. Over plain HTTP, a browser gives no better sign."""
    origin = request.headers["origin"].partition("://")[2]
    forwarded = request.headers.get("x-forwarded-host", "").partition(",")[0]
    names = {request.headers.get("host"), forwarded} - {""}
    # A proxy often passes the name on without its port.
    return origin in names or (_through_a_proxy(request) and origin.rpartition(":")[0] in names)


def _through_a_proxy(request: Request) -> bool:
    return any(header in request.headers for header in _SIGNS_OF_A_PROXY)


def _sent_on_this_pc(request: Request) -> bool:
    peer = request.client.host if request.client else ""
    here = is_loopback(peer) or peer == request.scope["server"][0]
    return here and not _through_a_proxy(request)


def _over_loopback(request: Request) -> bool:
    """Whether it came over loopback, to a loopback name: any site can point its own name here."""
    try:
        name = urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
    except ValueError:
        return False
    return (
        request.client is not None
        and is_loopback(request.client.host)
        and (name == "localhost" or is_loopback(name))
        and not _through_a_proxy(request)
    )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _too_large(request: Request) -> Response | None:
    if "transfer-encoding" in request.headers:
        return refusal(411, Problem("a request must state its size", "Send Content-Length"))
    if int(request.headers.get("content-length", 0)) > (most := largest_request(request.url.path)):
        cause = f"a request may hold {most // 2**20} MB at most"
        return refusal(413, Problem(cause, "Send it in parts"))
    return None
