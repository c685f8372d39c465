"""`status`: where each station stands."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.text import Text

from chamberd.cli import screen
from chamberd.cli.operator.target import is_open, on_files, runs_of
from chamberd.daemon.operator.protocol import Json
from chamberd.model.bench import Bench
from chamberd.model.text import counted, printable, some
from chamberd.web.client import Client, NotAllowed


def gather(bench: Bench, station: str | None, *, everything: bool) -> Json:
    client, daemon = _daemon_of(bench)
    found = (client or on_files(bench.data_dir, bench)).runs()
    runs = runs_of(found, bench, station)
    if daemon is False:
        from chamberd.daemon.operator.views import with_true_state

        runs = [with_true_state(run | {"live": False}) for run in runs]
    last = list({run["station"]: run for run in runs}.values())
    return found | {
        "daemon": daemon,
        "url": client and client.url,
        "stations": [station] if station else found["stations"],
        "runs": [run for run in runs if everything or is_open(run) or run in last],
    }


def render(board: Json) -> RenderableType:
    source = {
        True: f"its daemon is at {board['url']}",
        False: "no daemon is running, so this is from the run files",
        None: "its daemon is silent, or you may not read its token, so this is from the run files",
    }[board["daemon"]]
    parts: list[RenderableType] = [Text(f"Bench {printable(board['bench'])}: {source}.")]
    for one in board.get("problems", ()):  # A daemon of the first release gives none.
        parts.append(Text(printable(f"{one['message']}. {one['remedy']}."), "bold red"))
    for run in board["runs"]:
        parts += ["", screen.title(run["run"], run), screen.facts(_facts(run))]
    busy = {run["station"] for run in board["runs"] if run["state"] != "finished"}
    if free := [station for station in board["stations"] if station not in busy]:
        parts += ["", Text(printable(f"Free: station {', '.join(free)}."))]
    parts += [Text(printable(f"Not read: {one['error']}"), "red") for one in board["unreadable"]]
    return Group(*parts)


def _daemon_of(bench: Bench) -> tuple[Client | None, bool | None]:
    """The way to it, and whether there is one: None if there may be one that cannot be asked."""
    try:
        if client := Client.find(bench.data_dir):
            return client, True
    except NotAllowed:
        return None, None
    from chamberd.store.folder import is_owned

    return None, None if is_owned(bench) else False


def _facts(run: Json) -> Iterator[screen.Fact]:
    yield from screen.progress(run)
    yield "Failures", f"{run['failures']} of {counted(run['specimens'], 'specimen')}"
    yield "Decision", run["decision"]
    yield from screen.evidence(run)
    yield from screen.attention(run)
    if run["missing"]:
        yield "To enter", "`chamberd record entry`, or fill in a `chamberd record sheet`"
    if run["suspect"]:
        yield "To rule on", some(run["suspect"])
    if run["state"] == "interrupted":
        yield (
            "To go on",
            "`chamberd serve` resumes it, and so does the `chamberd run` that began it",
        )
