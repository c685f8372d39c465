"""`chamberd report`: the test report, as a draft or issued."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chamberd.cli.options import option
from chamberd.cli.output import Json, emit, say
from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from chamberd.reports.edition import Cover
    from chamberd.store.reader import RunFile


class Paper(StrEnum):
    A4 = "a4"
    LETTER = "letter"


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    runs: Annotated[list[str], typer.Argument(metavar="RUN", help="One run file, or more.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .html or .pdf.")],
    issue: Annotated[
        bool, typer.Option("--issue", help="Issue it, on record. Otherwise it is a draft.")
    ] = False,
    author: Annotated[str | None, option("NAME", "Who authorises the issue.")] = None,
    reason: Annotated[str, option("TEXT", "Why an issued report is revised.")] = "",
    bench: Annotated[
        Path | None, option("FILE", "Take the laboratory from this bench file, as it is today.")
    ] = None,
    paper: Annotated[
        Paper | None, typer.Option(case_sensitive=False, help="By default the bench's, or A4.")
    ] = None,
    number: Annotated[str, option("TEXT", "The lab's own report number.")] = "",
    replaces: Annotated[
        str, option("TEXT", "The number of another report that this replaces, and why.")
    ] = "",
    laboratory: Annotated[str, option("TEXT", "The laboratory's name.")] = "",
    address: Annotated[str, option("TEXT", "Its address.")] = "",
    customer: Annotated[str, option("TEXT", "The customer's name and contact.")] = "",
    order: Annotated[str, option("TEXT", "The customer's order.")] = "",
    engineer: Annotated[str, option("TEXT", "Who carried out the test.")] = "",
    sampling: Annotated[str, option("TEXT", "Who chose the items, and how.")] = "",
    condition: Annotated[str, option("TEXT", "Their condition on receipt.")] = "",
    preparation: Annotated[str, option("TEXT", "What was done to them before the test.")] = "",
    as_json: Json = False,
) -> None:
    """Write the test report, as one HTML or PDF file.

    What is given here takes the place of what the bench and the plan say.
    """
    from chamberd.cli.runs import open_run_file
    from chamberd.config import load_bench
    from chamberd.reports.edition import Cover
    from chamberd.reports.report import writable_format, write_report

    if not issue and (author or reason):
        raise BadInput(Problem("--author and --reason belong to an issue", "Add --issue"))
    if issue and any("://" in run for run in runs):
        cause = "an issue is recorded in the run file, and a plant database is only a copy"
        raise BadInput(Problem(cause, "Issue the report on the PC that keeps the run"))
    files = [open_run_file(run) for run in runs]
    given = {"number": number, "replaces": replaces, "laboratory": laboratory, "address": address}
    given |= {"customer": customer, "order": order, "engineer": engineer}
    given |= {"sampling": sampling, "condition": condition, "preparation": preparation}
    cover = Cover(
        {key: text.strip() for key, text in given.items() if text.strip()},
        load_bench(bench).laboratory if bench else None,
        paper and paper.value,
    )
    if issue:
        writable_format(out)
        _issue(files, cover, author, reason.strip())
    written = write_report(files, out, cover)
    for warning in written.warnings:
        say(f"warning: {warning}")
    done = {
        "file": str(out),
        "runs": [file.info.name for file in files],
        "simulated": any(file.info.simulated for file in files),
    }
    state = "issued" if written.issued else "a draft"
    emit(
        done | written._asdict(), as_json, lambda: f"Wrote {out}: report {written.number}, {state}"
    )


def _issue(files: "list[RunFile]", cover: "Cover", author: str | None, reason: str) -> None:
    from chamberd.cli.operator.acting import action_of
    from chamberd.cli.operator.target import by_path
    from chamberd.reports.report import next_issue

    if not (author := (author or "").strip()):
        raise BadInput(Problem("an issued report names who authorised it", "Give --author"))
    path, fields = next_issue(files, cover, author, reason)
    by_path(path).act(action_of("issue", author, **fields))
    say(f"The issue is on record in {path}")
