"""From a command's flags to an action, and from the answer to the screen."""

import getpass
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from chamberd.cli.operator.options import Which
from chamberd.cli.operator.target import find
from chamberd.cli.output import emit, say
from chamberd.daemon.operator.actions import Action
from chamberd.daemon.operator.protocol import Json
from chamberd.model.errors import BadInput, ChamberdError, Problem
from chamberd.model.text import printable
from chamberd.model.times import LOCAL_ZONE, read_time

_OF_A_LIVE_RUN = ("pause", "resume", "stop", "conditions")
_NOTHING_MOVED = (
    "warning: no daemon is running, so this is only on record, and takes effect when the run is "
    "resumed. No instrument was touched: `chamberd safe` turns every source off"
)


def perform(which: Which, action: Action, as_json: bool) -> None:
    try:
        told = find(which, or_finished=action.do not in _OF_A_LIVE_RUN).act(action)
    except (ChamberdError, OSError):
        if action.do in ("pause", "stop") and which.bench:
            _turn_off_instead(which.bench, which.station)
        raise
    if not told["daemon"] and action.do in ("pause", "resume", "stop"):
        say(_NOTHING_MOVED)
    tell(told, as_json)


def _turn_off_instead(path: Path, station: str | None) -> None:
    """Turn the sources off, if a run could not be told to and no daemon is there to do it."""
    import asyncio

    from chamberd.config.salvage import salvage_bench
    from chamberd.daemon.safe import turn_off
    from chamberd.store.folder import Folder, is_owned

    bench, _ = salvage_bench(path)
    runs, unreadable = Folder(bench.data_dir).contents()
    unfinished = [r for r in runs if not r.finished and station in (None, r.info.station_name)]
    meant = bool(unreadable or unfinished) and (station or len(bench.stations) == 1)
    if meant and not is_owned(bench):
        outcomes = asyncio.run(turn_off(bench, station))
        say(
            "; ".join(
                [
                    "warning: nothing was recorded, so the sources were turned off",
                    *map(str, outcomes),
                ]
            )
        )


def action_of(do: str, author: str | None, **fields: Any) -> Action:
    signed = {"do": do, "author": _login() if author is None else author}
    try:
        return TypeAdapter(Action).validate_python(signed | fields)
    except ValidationError as error:
        found = error.errors()[:10]
        raise BadInput(*(Problem(_cause(e), place=_field(e["loc"])) for e in found)) from None


def tell(told: Json, as_json: bool) -> None:
    said = [event["message"] for event in told["events"] if event["kind"] != "analysis"]
    lines = said or ["Nothing was new, so nothing was recorded"]
    emit(told, as_json, lambda: printable("\n".join(f"{told['run']}: {line}" for line in lines)))


def moment(text: str | None) -> datetime | None:
    """A person reads the clock on the wall, so a time with no zone is this PC's own."""
    if text is None:
        return None
    taken = read_time(text, LOCAL_ZONE, "--at")
    if taken.note:
        say(f"note: {taken.note}")
    return taken.moment


def _login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        raise BadInput(Problem("this user has no login name", "Give --author")) from None


def _field(location: tuple[int | str, ...]) -> str:
    return next(str(part) for part in reversed(location) if str(part).isidentifier())


def _cause(error: Any) -> str:
    return "it must not be empty" if error["type"] == "string_too_short" else str(error["msg"])
