"""`chamberd check`: find every problem before the specimens go in."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberd.cli.options import BenchFile, PlanFile
from chamberd.cli.output import Json, emit, say

if TYPE_CHECKING:
    from chamberd.model.bench import Bench
    from chamberd.model.plan import Plan


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    plan: PlanFile,
    bench: BenchFile,
    probe: Annotated[
        bool, typer.Option("--probe", help="Also read each instrument, changing nothing.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Check a plan against a bench, and show its schedule and what it can prove."""
    from dataclasses import asdict
    from datetime import UTC, datetime

    from chamberd.cli.plan_preview import render
    from chamberd.config import load_pair
    from chamberd.config.load import file_of
    from chamberd.config.plan_preview import outlook
    from chamberd.feeds.checks import cautions as feed_cautions

    checked = load_pair(plan, bench)
    document = outlook(*checked, datetime.now(UTC))
    document["warnings"] += map(asdict, feed_cautions(checked[1]))
    for warning in document["warnings"]:
        warning["file"] = str(file_of(warning["place"], plan, bench))
    if probe:
        document["probe"] = _probe(*checked)
    emit(document, as_json, lambda: render(document))
    if not all(each["ok"] for each in document.get("probe", ())):
        raise typer.Exit(1)


def _probe(plan: "Plan", bench: "Bench") -> list[dict[str, Any]]:
    """Only this station's instruments: another station's may be in the middle of a test."""
    import asyncio
    from dataclasses import asdict

    from chamberd.drivers.needs import needs_of
    from chamberd.drivers.probe import probe

    say("Reading the instruments…")
    needs = needs_of(plan, bench, bench.stations[str(plan.station)])
    return [asdict(each) | {"ok": each.ok} for each in asyncio.run(probe(bench, needs))]
