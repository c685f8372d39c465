"""`chamberd amend`: has an unfinished run go on under another plan."""

import sys
from typing import Annotated, Any

import typer

from chamberd.cli.operator.options import Author, Reason, Which
from chamberd.cli.options import BenchFile, PlanFile
from chamberd.cli.output import Json, emit, say


def register(app: typer.Typer) -> None:
    app.command()(amend)


def amend(
    plan: PlanFile,
    bench: BenchFile,
    author: Author,
    reason: Reason,
    preview: Annotated[
        bool, typer.Option("--preview", help="Show what would change, and change nothing.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Change an unfinished run to this plan: extend it, replace a part, or take a group out."""
    from chamberd.cli.operator.acting import action_of
    from chamberd.cli.operator.target import find
    from chamberd.config import cautions, load_pair
    from chamberd.config.revision import as_it_began

    loaded, rig = load_pair(plan, bench)
    loaded = as_it_began(loaded, rig, plan, bench)
    target = find(Which(bench, loaded.station, None), or_finished=False)
    for caution in cautions(loaded, rig):
        say(f"warning: {caution}")
    told = target.act(action_of("amend", author, reason=reason, plan=loaded, preview=True))
    asks = sys.stdin.isatty() and not (preview or as_json)
    if asks and not typer.confirm(f"{_in_words(told, 'would change')}\nAmend the run?"):
        preview = True
    if not preview:
        told = target.act(action_of("amend", author, reason=reason, plan=loaded))
    heading = "is unchanged. This would change" if preview else "is amended"
    emit(told | {"amended": not preview}, as_json, lambda: _in_words(told, heading))


def _in_words(told: dict[str, Any], heading: str) -> str:
    from chamberd.model.text import printable

    marks = dict.fromkeys(told["loosens"], "  (a loosening)")
    lines = [f"  • {change}{marks.get(change, '')}" for change in told["changes"]]
    said = [
        one["message"]
        for one in told["events"]
        if one["kind"] in ("deviation", "decision", "as_planned")
    ]
    return printable("\n".join([f"{told['run']} {heading}:", *lines, *said]))
