"""`check`'s document, laid out for a person."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import Any

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from chamberd.model.errors import Problem
from chamberd.model.quantities import ENVIRONMENT_UNITS, QUANTITIES, Quality
from chamberd.model.text import counted, figure
from chamberd.model.times import LOCAL_ZONE, show_time
from chamberd.model.units import show

Document = dict[str, Any]
MOST_ROWS = 30
_POLLED_UNITS = ENVIRONMENT_UNITS | {"current": "A"}


def render(document: Document) -> RenderableType:
    schedule = _schedule(document)
    sections = {
        "Groups": _table(list(_groups(document))),
        "Checks": _table(list(map(_check, document["checks"]))),
        "Schedule in local time, if it starts now and nothing interrupts it": _table(schedule),
        "What it can prove": _lines(list(_proofs(document))),
        "How it will show what an accept rests on": _table(
            [(way["item"], way["how"]) for way in document["evidence"]]
        ),
        "Deviations from the method": _lines(list(map(_deviation, document["deviations"]))),
        "Unconfirmed. Compare each with your standard, then list its key in `confirmed`": _table(
            list(document["unconfirmed"].items())
        ),
        "Instruments": _table(list(map(_probed, document.get("probe", ())))),
        "References": _table(list(map(_reference, document.get("references", ())))),
        "Warnings": _lines([str(Problem(**each)) for each in document["warnings"]], "yellow"),
    }
    parts: list[RenderableType] = list(_heading(document))
    for title, body in sections.items():
        if body is not None:
            parts += ["", Text(title, "bold"), Padding(body, (0, 0, 0, 2), expand=False)]
    return Group(*parts, "", _verdict(document))


def _heading(document: Document) -> Iterator[RenderableType]:
    where = f"{document['bench']}/{document['station']}"
    where += " (simulated)" if document["simulated"] else ""
    yield Text(f"{document['plan']} on {where}", "bold")
    if document["method"]:
        yield document["method"]
    lot = f"Lot {document['lot']}, {document['specimens']} specimens"
    yield lot + (f", qualified by {document['qualified_by']}" if document["qualified_by"] else "")


def _verdict(document: Document) -> Text:
    if silent := [each["instrument"] for each in document.get("probe", ()) if each["error"]]:
        return Text(f"The files are sound, but {', '.join(silent)} could not be read.", "bold red")
    if unfit := [each["instrument"] for each in document.get("probe", ()) if not each["ok"]]:
        return Text(f"The files are sound, but {', '.join(unfit)} cannot run the plan.", "bold red")
    if any(each["ok"] is False for each in document.get("references", ())):
        return Text("The files are sound, but a reference reads wrong.", "bold red")
    hours = document["elapsed_h"]
    length = f"{hours / 24:.1f} days" if hours >= 48 else f"{hours:.1f} h"
    return Text(f"Ready. It would end on {_local(document['end_utc'])}, in {length}.", "bold green")


def _check(check: Document) -> tuple[str, ...]:
    rule = check["rule"]
    rule += f" at {check['voltage_in_words']}" if check["voltage"] else ""
    rule += f", missed {check['in_a_row']} times in a row" if check["in_a_row"] > 2 else ""
    made = f"{check['specimens']} {check['made']}" + ("" if check["required"] else ", optional")
    made += f", in {show(check['scan_s'], 's', 2)}" if check["scan_s"] else ""
    return check["name"], rule, made, check["source"]


def _schedule(document: Document) -> list[tuple[str, ...]]:
    """A row for each stress, and one for each checkpoint."""
    rows: list[tuple[str, ...]] = []
    for number, group in groupby(document["schedule"], lambda stage: stage["checkpoint"]):
        stages = list(group)
        if number is None:
            rows += [(_local(each["start_utc"]), each["step"], each["what"]) for each in stages]
            continue
        steps = " → ".join(each["step"] for each in stages)
        hours = sum(each["elapsed_h"] for each in stages)
        what = f"at {stages[0]['exposure']:g} {_unit(document)}: {steps} (takes {hours:.1f} h)"
        rows.append((_local(stages[0]["start_utc"]), f"checkpoint {number}", what))
    if len(rows) > MOST_ROWS:
        rows[MOST_ROWS - 6 : -5] = [("…", "", f"{len(rows) - MOST_ROWS + 1} more; see --json")]
    return rows


def _groups(document: Document) -> Iterator[tuple[str, ...]]:
    groups = document["groups"]
    is_plain = groups[0]["parts"] == document["specimens"] and not groups[0]["pulls"]
    for group in () if is_plain else groups:
        nets = f" with {group['specimens']} nets" if group["specimens"] != group["parts"] else ""
        role = "" if group["role"] == "test" else f", {group['role']}"
        ends = dict.fromkeys([*group["channels"].values()][n] for n in (0, -1) if group["channels"])
        facts = [
            *([f"bias {group['bias']}"] if group["bias"] else []),
            *(f"{check} {rule}" for check, rule in group["checks"].items()),
            *(
                f"{p['parts']} pulled at {p['exposure']:g} {_unit(document)}"
                for p in group["pulls"]
            ),
        ]
        count = f"{counted(group['parts'], 'part')}{nets}{role}"
        yield group["name"], count, " … ".join(ends), "; ".join(facts)


def _proofs(document: Document) -> Iterator[str]:
    """Groups that can prove the same share their lines."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for group in (one for one in document["groups"] if one["proves"]):
        alike.setdefault(tuple(_proof(document, group["proves"])), []).append(group["name"])
    for (first, *rest), names in alike.items():
        each = f"For {'each of ' * (len(names) > 1)}{', '.join(names)}. " * (
            len(document["groups"]) > 1
        )
        yield from (each + first, *rest)


def _proof(document: Document, proves: Document) -> Iterator[str]:
    unit = _unit(document)
    if proves["acceptance_number"] is None:
        yield "It explores: it gives times to failure, and accepts or rejects nothing."
        return
    confidence = f"{proves['confidence'] * 100:g} % confidence"
    yield f"The lot passes with {_failures(proves['acceptance_number'], 'at most ')}."
    if proves["demonstration"]:
        yield f"It then shows {proves['demonstration']}."
    if proves["required_exposure"]:
        level = f"Level {proves['level']}: " if proves["level"] else ""
        goal = f"{level}{_rate(proves['rate'], unit)} at {confidence}" if proves["rate"] else "It"
        yield f"{goal} needs {proves['required_exposure']:,.0f} unit-{document['basis']}."
    if (factor := proves["acceleration_factor"]) != 1:
        model = proves["acceleration_model"] or "as stated"
        use = f"{proves['stands_for']:,.0f} {unit} of use"
        yield f"At AF {factor:.5g} ({model}), {document['exposure']:g} {unit} stand for {use}."
    for outcome in proves["outcomes"]:
        share = f"at most {outcome['fraction_failing_at_most'] * 100:.3g} % of the lot would fail"
        yield f"With {_failures(outcome['failures'])}, at {confidence}: {share} (binomial)."
        if rate := outcome["upper_rate"]:
            earned = f"{outcome['total_exposure']:,.0f} unit-{document['basis']}"
            mtbf = f"an MTBF of at least {outcome['mtbf_at_least']:,.0f} {unit}"
            yield f"Its {earned} bound a constant rate at {_rate(rate, unit)}, {mtbf} (chi-square)."


def _rate(rate: float, unit: str) -> str:
    if unit == "h":
        return f"{figure(rate * 1e5)} %/1000 h ({show(float(f'{rate * 1e9:.3g}'), 'FIT')})"
    return f"{rate:.3g} per cycle"


def _failures(count: int, qualifier: str = "") -> str:
    return f"{qualifier}{count} failure{'s' * (count > 1)}" if count else "no failure"


def _deviation(deviation: Document) -> str:
    table = deviation["key"].rpartition(".")[0]
    where = f"under [{table}]" if table else "at the top of the plan"
    reason = deviation["reason"] or f"No reason is given: add `reason` {where}."
    return f"{deviation['key']}: {deviation['plan']}, instead of {deviation['method']}. {reason}"


def _probed(probed: Document) -> tuple[str, ...]:
    if probed["error"]:
        causes = "".join(f"\n• {cause}" for cause in probed["causes"])
        return probed["instrument"], "FAILED", probed["error"] + causes
    identity = " ".join(filter(None, (probed["identity"] or {}).values()))
    readings = [_reading(name, **reading) for name, reading in probed["readings"].items()]
    found = ", ".join(filter(None, [*readings, probed["state"]]))
    findings = "".join(f"\n• {each['cause']}. {each['remedy']}" for each in probed["findings"])
    verdict = "UNFIT" if not probed["ok"] else "warning" if findings else "ok"
    return probed["instrument"], verdict, f"{identity}\n{found}".strip() + findings


def _reference(read: Document) -> tuple[str, ...]:
    verdict = {True: "ok", False: "WRONG", None: "-"}[read["ok"]]
    return f"{read['path']} {read['channel']}", verdict, read["message"]


def _reading(name: str, value: float | None, quality: str) -> str:
    unit = QUANTITIES[name].unit if name in QUANTITIES else _POLLED_UNITS.get(name, "")
    shown = [
        name,
        "" if quality == Quality.GOOD else quality,
        "" if value is None else show(value, unit),
    ]
    return " ".join(filter(None, shown)).replace("_", " ")


def _table(rows: Sequence[Sequence[str]], style: str = "") -> Table | None:
    table = Table.grid(padding=(0, 2))
    for index in range(len(rows[0]) if rows else 0):
        table.add_column(overflow="fold", no_wrap=index == 0)
    for row in rows:
        table.add_row(*map(Text, row), style=style)
    return table if rows else None


def _lines(lines: Sequence[str], style: str = "") -> Table | None:
    return _table([("•", line) for line in lines], style)


def _unit(document: Document) -> str:
    return "h" if document["basis"] == "hours" else "cycles"


def _local(stamp: str) -> str:
    day = LOCAL_ZONE.clock(datetime.fromisoformat(stamp).timestamp())
    return f"{day:%a} {show_time(stamp, LOCAL_ZONE)}"
