"""What a rehearsal found: its timeline, its hazards, and whether its verdicts were true."""

import json
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from chamberd.config.load import load_pair
from chamberd.daemon.operator.actions import Amend
from chamberd.daemon.simulated.operator import AUTHOR
from chamberd.model import units
from chamberd.model.errors import BadInput, Problem
from chamberd.model.records import Kind
from chamberd.model.text import exposure_unit
from chamberd.simulators.referee.agreement import disagreements, view

_MILESTONES = {
    Kind.STARTED,
    Kind.STAGE,
    Kind.AMENDED,
    Kind.DEFERRED,
    Kind.AS_PLANNED,
    Kind.CYCLE_IRREGULAR,
    Kind.CHECKPOINT,
    Kind.EXCURSION,
    Kind.GAP,
    Kind.HARM,
    Kind.HOLD,
    Kind.RELEASED,
    Kind.INSTRUMENT_LOST,
    Kind.INSTRUMENT_BACK,
    Kind.LATE,
    Kind.DECISION,
    Kind.FINISHED,
}
_MOST_ROWS = 80


def amendments(written: Sequence[str], bench: Path) -> list[tuple[float, Amend]]:
    """Read each PLAN@EXPOSURE as an action, with the exposure at which it is taken."""
    script = []
    for text in written:
        path, _, at = text.rpartition("@")
        if not path:
            raise BadInput(
                Problem(
                    f"{text!r} names no moment", "Write it like plan.toml@500h", place="--amend"
                )
            )
        plan, _ = load_pair(path, bench, rehearsal=True)
        try:
            exposure = (
                float(at)
                if plan.basis == "cycles" and at.isdecimal()
                else units.parse(at, exposure_unit(plan.basis))
            )
        except ValueError as error:
            raise BadInput(Problem(str(error), place="--amend")) from None
        script.append(
            (exposure, Amend(author=AUTHOR, reason=f"A rehearsal of {Path(path).name}", plan=plan))
        )
    return sorted(script, key=lambda one: one[0])


def findings(run: Path, truth_path: Path) -> dict[str, Any]:
    truth = json.loads(truth_path.read_text(encoding="utf-8"))
    events = [event for event in view(run, "events") if event["kind"] in _MILESTONES]
    keys = ("time_utc", "exposure", "kind", "message")
    return {
        "timeline": [{key: event[key] for key in keys} for event in events],
        "faults": truth["faults"],
        "hazards": truth["hazards"],
        "disagreements": disagreements(run, truth_path),
        "truth": str(truth_path),
    }


def render(found: dict[str, Any]) -> RenderableType:
    began = datetime.fromisoformat(found["timeline"][0]["time_utc"])

    def when(entry: dict[str, Any]) -> str:
        minutes = round((datetime.fromisoformat(entry["time_utc"]) - began).total_seconds() / 60)
        days, minutes = divmod(max(minutes, 0), 24 * 60)
        return f"{days} d {minutes // 60:02}:{minutes % 60:02}"

    rows = [
        (e["time_utc"], when(e), f"{e['exposure']:.1f}", e["message"]) for e in found["timeline"]
    ]
    for fault in found["faults"]:
        what = " on ".join(filter(None, (fault["kind"], fault["target"])))
        rows.append((fault["time_utc"], when(fault), "", f"Scripted fault: {what}"))
    rows.sort(key=lambda row: row[0])
    if (hidden := len(rows) - _MOST_ROWS) > 0:
        gap = ("", "", "", f"… {hidden} more, which --json gives")
        rows = [*rows[: _MOST_ROWS // 2], gap, *rows[-_MOST_ROWS // 2 :]]
    table = Table(title="Timeline", title_justify="left", box=None, pad_edge=False)
    table.add_column("After", justify="right", no_wrap=True)
    table.add_column("Exposure", justify="right")
    table.add_column("What happens")
    for _, *cells in rows:
        table.add_row(*map(Text, cells))

    lines = [
        Text(
            f"Hazard after {when(hazard)}: {hazard['message']}."
            + ("" if hazard["preventable"] else " Only a hardware interlock could prevent it."),
            style="red",
        )
        for hazard in found["hazards"]
    ] or [Text("No hazard.", style="green")]
    lines += [
        Text(f"Differs from the truth: {text}.", style="red") for text in found["disagreements"]
    ] or [Text("Every verdict agrees with what the simulated specimens did.", style="green")]
    if found["disagreements"] and found["faults"]:
        lines.append(
            Text("A faulty wire can spoil readings and hours. See that the decision allows for it.")
        )
    return Group("", table, "", *lines)
