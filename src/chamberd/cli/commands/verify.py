"""`chamberd verify`: does a run file's every verdict follow from its readings?"""

from dataclasses import asdict
from typing import Annotated

import typer

from chamberd.cli.output import Json, emit


def register(app: typer.Typer) -> None:
    app.command()(verify)


def verify(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run file, or its folder.")],
    as_json: Json = False,
) -> None:
    """Check a run file's integrity, replay its readings and confirm every verdict."""
    from chamberd.cli.runs import open_run_file
    from chamberd.state.rules import RULES
    from chamberd.store.audit import audit

    file = open_run_file(run)
    result, name = audit(file), file.info.name + (" (simulated)" if file.info.simulated else "")
    head = {"run": file.info.name, "simulated": file.info.simulated, "ok": not result.findings}
    sound = (
        f"{name} is sound. Replaying its {result.readings:,} readings confirms all "
        f"{result.verdicts:,} verdicts, the exposure, and the decision: {result.decision}"
    )
    if set(result.rules) - {RULES}:
        today = "\n  ".join(["Today's rules would judge it otherwise:", *result.judged_otherwise])
        sound = (
            f"{name} is sound, and its decision stands: {result.decision}. Another version's "
            f"rules judged it, and its {result.readings:,} readings are consistent with them.\n"
            + (today if result.judged_otherwise else "Today's rules give the same result")
        )
    unsound = "\n  ".join([f"{name} is NOT sound:", *result.findings])
    emit(head | asdict(result), as_json, lambda: unsound if result.findings else sound)
    if result.findings:
        raise typer.Exit(1)
