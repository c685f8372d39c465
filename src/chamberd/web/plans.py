"""The plan files that the dashboard may start: those in the bench's folder for plans."""

from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path

from chamberd.config import document, load_pair
from chamberd.config.plan_preview import outlook
from chamberd.config.revision import as_it_began
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.model.records import iso
from chamberd.web.site import Json

_MOST_FILES = 500


def listing(bench: Bench) -> Json:
    """Return the plans, with the one that was saved last first."""
    found = [{"file": n, "saved_utc": iso(p.stat().st_mtime)} for n, p in _files(bench).items()]
    found.sort(key=lambda plan: plan["saved_utc"], reverse=True)
    return {"folder": str(bench.web.plans), "plans": found}


def checked(bench: Bench, file: str, *, amending: bool) -> Json:
    """Return a plan's check, with the plan as text, so that what runs is what was checked.

    Only a name from the listing is taken, so no request can lead out of the folder.
    """
    if (path := _files(bench).get(file)) is None:
        raise BadInput(Problem(f"there is no plan {file!r}", f"Save it in {bench.web.plans}"))
    plan, _ = load_pair(path, bench)
    plan = as_it_began(plan, bench, path, bench) if amending else plan
    return outlook(plan, bench, datetime.now(UTC)) | {"to_start": plan.model_dump_json()}


def _files(bench: Bench) -> dict[str, Path]:
    folder = bench.web.plans.resolve()
    near = chain(folder.glob("[!.]*.toml"), folder.glob("[!.]*/[!.]*.toml"))
    return {
        path.relative_to(folder).as_posix(): path
        for path in islice(near, _MOST_FILES)
        if path.is_file() and path.resolve().is_relative_to(folder) and _is_a_plan(path)
    }


def _is_a_plan(path: Path) -> bool:
    """A plan with a slip in it is listed too, so that its check can say what is wrong."""
    try:
        return "lot" in document.read(path)
    except BadInput:
        try:
            return "[lot]" in document.text_of(path)
        except BadInput:
            return False
