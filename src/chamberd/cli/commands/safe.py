"""`chamberd safe`: every source off, with no daemon."""

from dataclasses import asdict

import typer

from chamberd.cli.options import BenchFile, TraceFile
from chamberd.cli.output import Json, emit, say


def register(app: typer.Typer) -> None:
    app.command()(safe)


def safe(bench: BenchFile, trace: TraceFile = None, as_json: Json = False) -> None:
    """Turn every supply, meter source and tester off. Chambers are left as they are."""
    import asyncio

    from chamberd.config.salvage import salvage_bench
    from chamberd.daemon.safe import turn_off
    from chamberd.drivers.trace import tracing
    from chamberd.store.folder import is_owned

    loaded, mistakes = salvage_bench(bench)
    if mistakes and not loaded.instruments:
        raise mistakes
    if is_owned(loaded):
        say("warning: a daemon is running, and will restore the bias. Use `chamberd pause`")
    with tracing(trace):
        outcomes = asyncio.run(turn_off(loaded))
    confirmed = all(one.state != "unknown" for one in outcomes)
    document = {
        "bench": loaded.name,
        "safe": confirmed and not mistakes,
        "sources": list(map(asdict, outcomes)),
        "problems": [asdict(one) for one in mistakes.problems] if mistakes else [],
    }
    emit(document, as_json, lambda: "\n".join(map(str, outcomes)) or "The bench has no source")
    if mistakes:
        say(f"error: {mistakes}")
        say("A source that this mistake hides may still be on")
    if mistakes or not confirmed:
        raise typer.Exit(2 if confirmed else 1)
