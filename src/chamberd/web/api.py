"""The HTTP API's routes. Each docstring is its description in OpenAPI."""

import asyncio
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Request, Response, Security
from fastapi.responses import HTMLResponse, JSONResponse, PlainTextResponse
from fastapi.security import HTTPBearer
from pydantic_core import to_json

from chamberd.config.admission import admit
from chamberd.daemon.health import with_ailments
from chamberd.daemon.operator import views as operator_views
from chamberd.daemon.operator.actions import Action
from chamberd.feeds import metrics
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.model.records import Kind, iso
from chamberd.state.life import life_data
from chamberd.state.summary import summary
from chamberd.store import attachments
from chamberd.store.reader import RunFile
from chamberd.web import address, plans, report, views
from chamberd.web.access import sign, token_owner
from chamberd.web.curves import curves
from chamberd.web.site import Daemon, Json, Site
from chamberd.web.trends import trends

_LARGEST_INTEGER = 2**62

router = APIRouter()
# This only describes the token in OpenAPI. `Guard` checks it before any route is reached.
_TOKEN = [Security(HTTPBearer(scheme_name="token", auto_error=False))]
_SIGNED = [*_TOKEN, Depends(sign)]


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]


async def _daemon(site: TheSite) -> Daemon:
    if site.daemon is None:
        raise HTTPException(404, "runs are only shown here, and there is no daemon")
    return site.daemon


def _file(site: TheSite, run: str) -> RunFile:
    return site.file(run)


TheDaemon = Annotated[Daemon, Depends(_daemon)]
File = Annotated[RunFile, Depends(_file)]
Time = Annotated[float | None, Query(allow_inf_nan=False, description="Seconds since 1970, UTC.")]
PlanFile = Annotated[str, Query(max_length=1000, description="A `file` of `/api/plans`.")]
Seen = Annotated[
    int | None,
    Query(
        ge=0,
        le=_LARGEST_INTEGER,
        description="The `commit` last seen. `resume` is refused if a hold or a task is newer, "
        "and `amend` if another amendment is.",
    ),
]


@router.get("/api/runs")
def list_runs(
    site: TheSite, current: bool = False, find: Annotated[str, Query(max_length=200)] = ""
) -> Json:
    """The stations, and where each run stands. A run's `id` goes in the paths.

    A plant database also lists its `benches`. With `current` it leaves out earlier runs, except
    those whose id, name, bench or lot contains `find`.
    """
    return site.overview(current=current, find=find)


@router.post("/api/runs", status_code=201, dependencies=_TOKEN)
async def start_run(plan: Plan, daemon: TheDaemon) -> Json:
    """Start a plan. It is in the form that a run file stores: presets applied, and SI units."""
    if not daemon.service.takes_runs:
        cause = "this daemon takes no other run. Use `chamberd serve` for a bench that does"
        raise HTTPException(409, cause)
    await asyncio.to_thread(admit, plan, daemon.service.bench)
    run = await daemon.do(daemon.service.start(plan))
    info = run.info
    return {
        "run": info.name,
        "station": info.station_name,
        "database": str(run.path),
        "simulated": info.simulated,
    }


@router.get("/api/plans")
def list_plans(daemon: TheDaemon) -> Json:
    """The plan files in the folder that `plans` names under `[web]`, and one level below it."""
    return plans.listing(daemon.service.bench)


@router.get("/api/plans/check")
def check_plan(daemon: TheDaemon, file: PlanFile, amending: bool = False) -> Json:
    """What `chamberd check --json` gives. `to_start` is the body that starts this plan.

    With `amending`, the plan keeps the revision of its preset that the station's run began with.
    """
    return plans.checked(daemon.service.bench, file, amending=amending)


@router.get("/api/runs/{run}")
def run_summary(site: TheSite, run: str, file: File) -> Json:
    """The summary, as `chamberd show --json` prints it."""
    with site.state(file) as state:
        found = summary(state) | {"commit": state.head.id, "seal": file.seal()}
    found = with_ailments(found, site.daemon.service.health.ailments() if site.daemon else ())
    return operator_views.with_true_state(found | site.whereabouts(run, file))


@router.post("/api/runs/{run}/actions", dependencies=_SIGNED)
async def act(
    run: str, action: Annotated[Action, Body()], daemon: TheDaemon, file: File, seen: Seen = None
) -> Json:
    """Pause, resume, stop, or record something. The answer comes once it is stored."""
    if seen is not None and (unseen := await asyncio.to_thread(views.news, file, action.do, seen)):
        cause = f"nothing was done, because this has come up since you looked: {unseen}"
        raise HTTPException(409, cause)
    return await asyncio.to_thread(daemon.operator.act, run, action)


@router.get("/api/runs/{run}/entries")
def entries(site: TheSite, file: File) -> Json:
    """The checks that a person may enter, those still owed, and the conditions read by hand."""
    with site.state(file) as state:
        return operator_views.entries(state)


@router.get("/api/runs/{run}/trend")
def trend(
    file: File,
    since: Time = None,
    until: Time = None,
    points: Annotated[int, Query(ge=10, le=4000)] = 1000,
) -> Json:
    """Polled conditions. Each point is [time, least, greatest] of its span, so spikes survive."""
    return trends(file, since, until, points)


@router.get("/api/runs/{run}/curves", response_model=Json)
def specimen_curves(
    site: TheSite, file: File, check: str | None = None, since: Time = None, until: Time = None
) -> Response:
    """Every specimen's readings of a check, by group. Thinning keeps dips, bounds and failures.

    A curve has lists of `time`, `exposure` and `value`. `at_least`, `at_most` and `bad` are places
    in those lists.
    """
    found = curves(site, file, check, since, until)
    return Response(to_json(found), media_type="application/json")  # Ten times as quick.


@router.get("/api/runs/{run}/specimens")
def specimens(site: TheSite, file: File) -> list[Json]:
    """How each specimen stands."""
    with site.state(file) as state:
        return views.specimens(state)


@router.get("/api/runs/{run}/history")
def history(site: TheSite, file: File, specimen: str) -> Json:
    """One specimen's readings and limits. Scans under stress are thinned to their extremes."""
    return views.specimen(site, file, specimen)


@router.get("/api/runs/{run}/life")
def life(site: TheSite, file: File, group: str | None = None) -> Json:
    """A tested group's Weibull fit, with the points, the line and the bounds of its plot.

    By default it is the first group's, since groups are never pooled.
    """
    with site.state(file) as state:
        tested = state.plan.tested_groups
        if (group := group or tested[0]) not in tested:
            raise BadInput(Problem(f"{group!r} is no tested group", f"Use {', '.join(tested)}"))
        rows = life_data(state, group)
    return views.life(rows) | {"group": group}


@router.get("/api/runs/{run}/events")
def events(
    file: File,
    after: Annotated[int, Query(ge=0, le=_LARGEST_INTEGER, description="A `seq`.")] = 0,
    limit: Annotated[int, Query(ge=1, le=5000)] = 1000,
    kind: Annotated[list[Kind] | None, Query(max_length=len(Kind))] = None,
) -> list[Json]:
    """The event log, oldest first."""
    return views.events(file, kind or (), after, limit)


@router.get("/api/runs/{run}/instruments")
def instruments(site: TheSite, file: File) -> list[Json]:
    """The station's instruments. `link` holds the daemon's counts while it conducts the run."""
    daemon, links = site.daemon, []
    if daemon and daemon.operator.is_live(file.path):
        links = metrics.health(daemon.service)["instruments"]
    with site.state(file) as state:
        return views.instruments(state, links)


@router.get("/api/runs/{run}/attachments")
def list_attachments(file: File) -> list[Json]:
    """The photographs and documents, oldest first, less those that were detached."""
    return [
        event.detail | {"specimen": event.specimen, "time_utc": iso(time)}
        for time, _, event in attachments.attachments(file)
    ]


@router.get("/api/runs/{run}/attachments/{number}", response_class=Response)
def attachment(file: File, number: int) -> Response:
    """The file as it was handed in. It is only ever a download, since it could hold a script."""
    found = attachments.attachment(file, number)
    headers = {
        "content-disposition": f"attachment; filename*=UTF-8''{quote(found.name, safe='')}",
        "content-security-policy": "sandbox; default-src 'none'",
    }
    return Response(attachments.content(file, found), 200, headers, "application/octet-stream")


@router.get("/api/runs/{run}/attachments/{number}/preview", response_class=Response)
def preview(file: File, number: int, pixels: Annotated[int, Query(ge=16)] = 1600) -> Response:
    """A picture as an upright JPEG that chamberd encoded, with at most so many pixels a side."""
    found = attachments.attachment(file, number)
    return Response(attachments.thumbnail(file, found, pixels), media_type="image/jpeg")


@router.get("/api/runs/{run}/report", response_class=HTMLResponse)
async def report_as_html(file: File, format: Literal["html", "pdf"] = "html") -> Response:
    """The test report as it stands, in one file. It takes some seconds."""
    content = await asyncio.to_thread(report.written, file.path, format)
    media_type = "application/pdf" if format == "pdf" else "text/html"
    return Response(content, headers={"content-disposition": "attachment"}, media_type=media_type)


@router.get("/api/me", dependencies=_TOKEN)
async def me(request: Request) -> Json:
    """The token's owner, and their `right`: view or operate. The bench's token has no `name`."""
    person = token_owner(request)
    return {"name": person and person.name, "right": person.right if person else "operate"}


@router.get("/api/proof")
async def proof(
    request: Request, daemon: TheDaemon, challenge: Annotated[str, Query(max_length=100)]
) -> Json:
    """HMAC-SHA256 of "chamberd HOST PORT CHALLENGE": it shows that this server has the token."""
    return {"proof": address.proof(daemon.token, challenge, *request.scope["server"])}


@router.get("/health")
async def health(daemon: TheDaemon) -> JSONResponse:
    """The daemon, its runs, its links and its feeds. The status is 503 if it has `problems`."""
    found = await asyncio.to_thread(metrics.health, daemon.service)
    return JSONResponse(found, 200 if found["healthy"] else 503)


@router.get("/metrics", response_class=PlainTextResponse)
async def prometheus(daemon: TheDaemon) -> Response:
    """The same figures, for Prometheus."""
    content = await asyncio.to_thread(metrics.render, daemon.service)
    return Response(content, media_type=metrics.CONTENT_TYPE)
