"""`chamberd record`: what people measure, see and decide."""

from pathlib import Path
from typing import Annotated

import typer

from chamberd.cli.operator.options import (
    Author,
    Bench,
    Reason,
    Run,
    Specimen,
    Station,
    Which,
)
from chamberd.cli.operator.perform import perform
from chamberd.cli.options import option
from chamberd.cli.output import Json, emit, say
from chamberd.model.errors import BadInput, Problem

Checkpoint = Annotated[
    int | None, typer.Option(metavar="N", min=0, help="Needed if several are open. 0 is the first.")
]
At = Annotated[
    str | None, option("TIME", "When it was read: 2031-05-17T08:30, this PC's time unless it says.")
]
Correction = Annotated[
    str, option("TEXT", "Needed to correct an entry, or to confirm one that is queried.")
]


def register(app: typer.Typer) -> None:
    record = typer.Typer(no_args_is_help=True, help="Put a person's entries and rulings on record.")
    for command in (entry, table, sheet, conditions, withdraw, waive, wiring, rule, analysis):
        record.command()(command)
    app.add_typer(record, name="record")


def entry(
    check: Annotated[str, typer.Argument(metavar="CHECK", help="Its name in the plan.")],
    value: Annotated[str, typer.Argument(metavar="VALUE", help='Such as 0.4%, ">1 TΩ" or pass.')],
    author: Author,
    specimen: Annotated[list[str] | None, option("ID", "May be repeated.")] = None,
    everyone: Annotated[bool, typer.Option("--all", help="Every specimen that owes it.")] = False,
    checkpoint: Checkpoint = None,
    at: At = None,
    reason: Correction = "",
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Enter or correct one inspection or reading."""
    from chamberd.cli.operator.acting import moment

    if not specimen and not everyone:
        raise BadInput(Problem("no specimen is named", "Give --specimen ID, or --all"))
    named: list[str | None] = [*(specimen or []), *([None] if everyone else [])]
    entries = [
        {"check": check, "value": value, "specimen": one, "checkpoint": checkpoint} for one in named
    ]
    fields = {"author": author, "entries": entries, "at": moment(at), "reason": reason}
    try:
        perform(Which(bench, station, run), as_json, "enter", **fields)
    except BadInput as error:
        raise BadInput(*map(_unnumbered, error.problems)) from None


def table(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV or xlsx.")],
    author: Author,
    check: Annotated[str | None, option("NAME", "For a table of specimens and values.")] = None,
    ignore: Annotated[
        list[str] | None, option("HEADING", "A column of verdicts to pass over.")
    ] = None,
    checkpoint: Checkpoint = None,
    at: At = None,
    reason: Correction = "",
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Enter a table, whole or not at all: specimen, check and value, or a column for each check."""
    from chamberd.cli.operator import acting, entry_tables, target

    when = acting.moment(at)
    found = target.find(Which(bench, station, run), or_finished=True)
    filled = entry_tables.Sheet(file, found.entries(), check, checkpoint, ignore or ())
    for remark in filled.notes:
        say(f"note: {file}: {remark}")
    action = acting.action_of("enter", author, entries=filled.entries, at=when, reason=reason)
    try:
        acting.tell(found.act(action), as_json)
    except BadInput as error:
        raise filled.placed(error) from None


def sheet(
    out: Annotated[Path, option("FILE", "A new .xlsx or .csv file.")],
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Write a blank table of the entries that are owed, to fill in and hand to `record table`."""
    from chamberd.cli.operator import entry_tables, target

    form = target.find(Which(bench, station, run), or_finished=True).entries()
    cells = entry_tables.write_blank(form, out)
    written = {"file": str(out), "entries": cells, "owed": form["owed"]}
    emit(written, as_json, lambda: f"Wrote {out}, with {cells:,} to fill in.")


def conditions(
    author: Author,
    temperature: Annotated[str | None, option("T", "In °C, unless it says.")] = None,
    humidity: Annotated[str | None, option("RH", "In %RH.")] = None,
    bias: Annotated[str | None, option("V", "In V, unless it says.")] = None,
    cycles: Annotated[int | None, option("N", "Those done since this stage began.")] = None,
    reason: Annotated[
        str, option("TEXT", "Needed for readings that mean harm to the specimens.")
    ] = "",
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Enter what a manual chamber or supply shows now."""
    read = {"temperature": temperature, "humidity": humidity, "bias": bias, "cycles": cycles}
    perform(Which(bench, station, run), as_json, "conditions", author=author, reason=reason, **read)


def withdraw(
    specimen: Specimen,
    reason: Reason,
    author: Author,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Take a specimen off the test, for good. It is a survivor up to its last good reading."""
    which = Which(bench, station, run)
    perform(which, as_json, "withdraw", author=author, specimen=specimen, reason=reason)


def waive(
    reason: Reason,
    author: Author,
    check: Annotated[str | None, option("NAME", "Only this check.")] = None,
    checkpoint: Annotated[int | None, option("N", "Only this checkpoint.")] = None,
    specimen: Annotated[str | None, option("ID", "Only this specimen.")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="All that are missing or late.")
    ] = False,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Let the lot be accepted without entries that are missing or late."""
    which = {"check": check, "checkpoint": checkpoint, "specimen": specimen}
    if everything == any(value is not None for value in which.values()):
        remedy = "Give --check, --checkpoint or --specimen, or else --all"
        raise BadInput(Problem("which entries are waived?", remedy))
    perform(Which(bench, station, run), as_json, "waive", author=author, reason=reason, **which)


def wiring(
    author: Author,
    faulty: Annotated[
        list[str] | None, option("ID", "Its lead was off or swapped. May be repeated.")
    ] = None,
    bias: Annotated[
        bool, typer.Option("--bias-sound/--bias-faulty", help="Whether it reaches the specimens.")
    ] = True,
    sensors: Annotated[
        bool, typer.Option("--sensors-sound/--sensors-faulty", help="Whether a probe agrees.")
    ] = True,
    reason: Annotated[str, option("TEXT", "How it was checked.")] = "",
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Record a check of every lead, the bias and the sensors, as found before any repair."""
    found = {"faulty": faulty or [], "bias": bias, "sensors": sensors, "reason": reason}
    perform(Which(bench, station, run), as_json, "wiring", author=author, **found)


def rule(
    specimen: Specimen,
    counts: Annotated[
        bool, typer.Option("--counts/--rig", help="It is the specimen's own, or the rig's doing.")
    ],
    reason: Reason,
    author: Author,
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Rule on a suspect failure: one that followed over-stress or condensation."""
    ruling = {"specimen": specimen, "counts": counts, "reason": reason}
    perform(Which(bench, station, run), as_json, "rule", author=author, **ruling)


def analysis(
    specimen: Specimen,
    author: Author,
    mode: Annotated[str, option("TEXT", "How it failed. Life data is filed under it.")] = "",
    site: Annotated[str, option("TEXT", "Where.")] = "",
    mechanism: Annotated[str, option("TEXT", "By what process.")] = "",
    cause: Annotated[str, option("TEXT", "The root cause.")] = "",
    remedy: Annotated[str, option("TEXT", "What would prevent it.")] = "",
    bench: Bench = None,
    station: Station = None,
    run: Run = None,
    as_json: Json = False,
) -> None:
    """Attach the failure analysis of a failed specimen."""
    found = {"mode": mode, "site": site, "mechanism": mechanism, "cause": cause, "remedy": remedy}
    which = Which(bench, station, run)
    perform(which, as_json, "analysis", author=author, specimen=specimen, **found)


def _unnumbered(problem: Problem) -> Problem:
    """Only a table has entries to count."""
    return Problem(problem.cause, problem.remedy) if problem.place.startswith("entry ") else problem
