"""The web application: the API, the dashboard's pages, and one form for every refusal."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path

from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from chamberd.model.errors import BadInput, ChamberdError, Problem
from chamberd.store.folder import NoSuchRun
from chamberd.web.access import Guard, refusal
from chamberd.web.api import router
from chamberd.web.people import People
from chamberd.web.site import Site

_STATIC = Path(__file__).with_name("static")
_MOST_PROBLEMS = 20
_DESCRIPTION = (
    "Every change needs a token, as `Authorization: Bearer TOKEN`, and so does any request from "
    "another host. The bench's is in the file `token` of its data folder. A person's own comes "
    "from `chamberd people add`, and makes that person the `author` of every action."
)


class Refusal(BaseModel):
    error: str
    problems: list[Problem]


def build(
    site: Site, *, dashboard: bool, token: str | None = None, people: People | None = None
) -> ASGIApp:
    """Return the application. With no `token`, it is read-only and for this PC alone."""
    app = FastAPI(
        title="chamberd",
        version=version("chamberd"),
        description=_DESCRIPTION,
        servers=[{"url": "."}],  # Relative, since a proxy may put the API under a path.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_limit_readers,
        responses={"4XX": {"model": Refusal}},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site = site
    app.include_router(router)
    for kind in (ChamberdError, OSError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refuse)
    page = _add_pages(app) if dashboard else None
    return Guard(app, token, page, people)


def _add_pages(app: FastAPI) -> str:
    # Windows takes these from its registry, where they are often wrong.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    page = (_STATIC / "index.html").read_text("utf-8")

    async def index(_: Request) -> Response:
        return HTMLResponse(page)

    app.add_route("/", index, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=_STATIC))
    return page


@asynccontextmanager
async def _limit_readers(app: FastAPI) -> AsyncIterator[None]:
    current_default_thread_limiter().total_tokens = app.state.site.readers
    yield


async def _refuse(_: Request, error: Exception) -> Response:
    match error:
        case BadInput():
            return refusal(404 if isinstance(error, NoSuchRun) else 400, *error.problems)
        case HTTPException():
            return refusal(error.status_code, Problem(error.detail))
        case RequestValidationError():
            problems = [
                Problem(one["msg"], place=".".join(map(str, one["loc"][1:]))[:200])
                for one in error.errors()[:_MOST_PROBLEMS]
            ]
            return refusal(400, *problems)
    return refusal(503, Problem(str(error)))
