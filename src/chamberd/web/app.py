"""The web application."""

from fastapi import FastAPI
from starlette.types import ASGIApp

from chamberd.web.guard import Guard
from chamberd.web.site import Site


def build(site: Site, *, dashboard: bool) -> ASGIApp:
    app = FastAPI(title="chamberd", docs_url=None, redoc_url=None)
    return Guard(app, site.daemon and site.daemon.token, None)
