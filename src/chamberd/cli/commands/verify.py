"""`chamberd verify`: check that a run file is unchanged, and that its verdicts follow from it."""

import re
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from chamberd.cli.output import Json, emit
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.text import counted

if TYPE_CHECKING:
    from pathlib import Path

    from chamberd.model.records import RunInfo
    from chamberd.store.audit import Audit
    from chamberd.store.integrity import Integrity


def register(app: typer.Typer) -> None:
    app.command()(verify)


def verify(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run file, or its folder.")],
    seal: Annotated[
        str | None,
        typer.Option(metavar="HEX", help="A seal of this run, from a report or a feed."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check a run file against its seal, replay its readings and confirm every verdict."""
    from chamberd.cli.runs import run_path
    from chamberd.store.integrity import check

    kept = None if seal is None else _parsed(seal)
    path = run_path(run)
    integrity = check(path, kept)
    info, replay = _replayed(path, integrity)
    findings = [*integrity.findings, *replay.findings]
    vouched_to = None if findings else integrity.vouched_to
    result: dict[str, object] = {
        "run": info and info.name,
        "simulated": info and info.simulated,
        "imported": info and info.imported,
        "ok": not findings,
    }
    result |= asdict(replay) | {
        "findings": findings,
        "format": integrity.format,
        "seal": integrity.seal,
        "sealed_from": integrity.sealed_from and asdict(integrity.sealed_from),
        "vouched_to": vouched_to and asdict(vouched_to),
    }
    name = info.name + (" (simulated)" if info.simulated else "") if info else "The run"
    unsound = "\n  ".join([f"{name} is NOT sound:", *findings])
    emit(result, as_json, lambda: unsound if findings else _sound(name, replay, integrity))
    if findings:
        raise typer.Exit(1)


def _parsed(seal: str) -> bytes:
    digits = "".join(seal.split())  # A report may break it over lines.
    if not re.fullmatch(r"[0-9a-fA-F]{64}", digits):
        remedy = "Give all 64 hexadecimal digits, as the report or the feed has them"
        raise BadInput(Problem("this is not a seal", remedy, place="--seal"))
    return bytes.fromhex(digits)


def _replayed(path: "Path", integrity: "Integrity") -> tuple["RunInfo | None", "Audit"]:
    """Replay the run as far as it can be. An edit may have left records that make no sense."""
    from chamberd.store.audit import Audit, audit
    from chamberd.store.reader import RunFile

    info = None
    try:
        file = RunFile(path)
        info = file.info
        if integrity.readable:
            return info, audit(file)
    except Exception as error:
        # Where a seal or a layout explains nothing, a refusal stands and a bug must show.
        explained = integrity.findings or (info and not integrity.seal)
        if not explained or (isinstance(error, Fault) and not integrity.findings):
            raise
    return info, Audit(findings=["Its records could not be replayed"])


def _sound(name: str, replay: "Audit", integrity: "Integrity") -> str:
    return "\n".join([*_conclusions(name, replay), *_sealing(integrity)])


def _conclusions(name: str, replay: "Audit") -> list[str]:
    from chamberd.state.rules import RULES

    if not set(replay.rules) - {RULES}:
        return [
            f"{name} is sound. Replaying its {replay.readings:,} readings confirms all "
            f"{replay.verdicts:,} verdicts, the exposure, and the decision: {replay.decision}"
        ]
    today = "\n  ".join(["Today's rules would judge it otherwise:", *replay.judged_otherwise])
    return [
        f"{name} is sound, and its decision stands: {replay.decision}. Another version's "
        f"rules judged it, and its {replay.readings:,} readings are consistent with them.",
        today if replay.judged_otherwise else "Today's rules give the same result",
    ]


def _sealing(integrity: "Integrity") -> list[str]:
    if integrity.seal is None:
        return [
            "It is unsealed, as every file of format 1 is. An edit that changes no conclusion "
            "would not show"
        ]
    lines = [f"Its header and rows agree with its seal, {integrity.seal}"]
    if start := integrity.sealed_from:
        lines.append(
            f"It began in format 1, and is sealed from commit {start.commit:,} ({start.time_utc}). "
            "Earlier records were sealed then, as they were found"
        )
    if not (end := integrity.vouched_to):
        lines.append("To rule out a rebuilt chain, give --seal a copy that was kept elsewhere")
    elif not end.commits_after:
        lines.append("The seal that was given vouches for the whole file")
    else:
        checkpoint = "" if end.checkpoint is None else f", and so for checkpoint {end.checkpoint}"
        when = f" ({end.time_utc})" if end.time_utc else ""
        lines.append(
            f"The seal that was given vouches up to commit {end.commit:,}{when}{checkpoint}. "
            f"It does NOT vouch for the {counted(end.commits_after, 'commit')} after that"
        )
    return lines
