"""`chamberd safe`: every source off, with no daemon."""

from dataclasses import asdict

import typer

from chamberd.cli.options import BenchFile
from chamberd.cli.output import Json, emit, say

_IN_WORDS = {"off": "off", "manual": "manual, so turn it off by hand", "unknown": "MAY STILL BE ON"}


def register(app: typer.Typer) -> None:
    app.command()(safe)


def safe(bench: BenchFile, as_json: Json = False) -> None:
    """Turn every supply, meter source and tester off. Chambers are left as they are."""
    import asyncio

    from chamberd.config import load_bench
    from chamberd.daemon.safe import turn_off
    from chamberd.store.folder import is_owned

    loaded = load_bench(bench)
    if is_owned(loaded):
        say("warning: a daemon is running, and will restore the bias. Use `chamberd pause`")
    outcomes = asyncio.run(turn_off(loaded))
    lines = [
        f"{one.instrument}: {_IN_WORDS[one.state]}" + (f" ({one.error})" if one.error else "")
        for one in outcomes
    ]
    confirmed = all(one.state != "unknown" for one in outcomes)
    document = {"bench": loaded.name, "safe": confirmed, "sources": list(map(asdict, outcomes))}
    emit(document, as_json, lambda: "\n".join(lines) or "The bench has no source")
    if not confirmed:
        raise typer.Exit(1)
