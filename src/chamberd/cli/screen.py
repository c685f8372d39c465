"""A run for a person at a terminal. Each screen is made from its JSON document, so they agree."""

import math
from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from chamberd.model import units
from chamberd.model.quantities import Observed, Quality
from chamberd.model.text import (
    Json,
    bounds,
    counted,
    exposure_unit,
    figure,
    moment,
    percent,
    printable,
    show_exposure,
    show_interval,
    show_rate,
    show_reading,
    show_total,
    some,
)
from chamberd.reports import words
from chamberd.state import logs

_COLOURS = {
    **dict.fromkeys(("accept", "good", "pass"), "green"),
    **dict.fromkeys(("reject", "failed", "fail"), "red"),
    **dict.fromkeys(("inconclusive", "invalid", "suspect", "doubtful"), "yellow"),
}
_CONDITIONS = {"temperature_c": "°C", "humidity_pct": "%RH", "bias_v": "V", "bias_a": "A"}
_MOST_LISTED = 5
_MOST_SCANS = 12

Fact = tuple[str, str]


def render(summary: Json) -> RenderableType:
    """The run on one screen."""
    ltfr = summary["ltfr"]
    blocks = [
        progress(summary),
        _lot(summary),
        _groups(summary) if len(summary.get("groups", ())) > 1 else _analysis(summary),
        _means(summary),
        evidence(summary),
        attention(summary),
        _logs(summary),
    ]
    return Group(
        title(summary["run"], summary),
        _verdict(ltfr["decision"], ltfr["reason"], summary),
        *_what_if(summary),
        facts(row for rows in blocks if (block := list(rows)) for row in [("", ""), *block]),
        Text(printable(f"\n{summary['database']}"), "dim", overflow="fold"),
        *([Text(f"Seal {seal}", "dim", overflow="fold")] if (seal := summary.get("seal")) else []),
    )


def render_specimen(history: Json) -> RenderableType:
    rules = [(name, _rule(rule)) for name, rule in history["checks"].items()]
    readings = _worth_showing(history["readings"])
    left_out = len(history["readings"]) - len(readings)
    headings = ["Time (UTC)", "Exposure", "At", "Check", "Reading", "Verdict", "By"]
    events = [(moment(event["time_utc"]), event["message"]) for event in history["events"]]
    more = f"{counted(left_out, 'more reading')} under stress: --json lists them all"
    return Group(
        title(f"{history['specimen']} in {history['run']}", history),
        _verdict(history["standing"], history["reason"], history),
        *_what_if(history),
        Text(),
        facts(rules),
        _table(headings, [_reading(one, history) for one in readings]),
        *([Text(more, "dim")] if left_out else []),
        facts(events),
    )


def render_list(listing: Json) -> RenderableType:
    rows = [
        [
            run["run"] + ("\n(simulated)" if run["simulated"] else ""),
            run["lot"],
            "stopped" if run["stopped"] else run["state"],
            show_exposure(run["exposure"], run["basis"]),
            f"{run['failures']}/{run['specimens']}",
            run["decision"],
        ]
        for run in listing["runs"]
    ]
    headings = ["Run", "Lot", "State", "Exposure", "Failed", "Decision"]
    unread = [Text(printable(f"Not read: {one['error']}"), "red") for one in listing["unreadable"]]
    return Group(_table(headings, rows), *unread)


def title(name: str, document: Json) -> Text:
    line = Text(printable(name), "bold")
    for mark, applies in (
        ("SIMULATED", document["simulated"]),
        ("IMPORTED", document.get("imported")),
        ("WHAT-IF", "what_if" in document),
    ):
        if applies:
            line.append("  ").append(f" {mark} ", "reverse")
    return line


def _verdict(word: str, reason: str, document: Json) -> Text:
    lead = f"What if: {word.upper()}" if "what_if" in document else word.upper()
    return Text.assemble((lead, f"bold {_COLOURS.get(word, 'cyan')}"), f"  {printable(reason)}.")


def _what_if(document: Json) -> list[RenderableType]:
    if not (other := document.get("what_if")):
        return []
    record = f"Judged by {other['plan']}. The decision on record is {other['recorded_decision']}."
    return [Text(), facts([("What-if", record), *(("", f"{note}.") for note in other["notes"])])]


def progress(summary: Json) -> Iterator[Fact]:
    basis, live = summary["basis"], summary["state"] != "finished"
    yield "Test", f"plan {summary['plan']}, lot {summary['lot']}"
    yield "Station", f"{summary['station']}, on bench {summary['bench']}"
    state = "stopped before its end" if summary["stopped"] else summary["state"]
    phase = f", in {summary['phase']} (step {summary['step']})" if live else ""
    yield "State", state + phase
    last = "last record" if live else "to"
    yield "Time", f"{moment(summary['started_utc'])}, {last} {moment(summary['updated_utc'])} UTC"
    exposure, duration = (show_exposure(summary[key], basis) for key in ("exposure", "duration"))
    lost = summary["uncredited_hours"]
    yield "Exposure", f"{exposure} of {duration}" + (f"; {lost:g} h uncredited" if lost else "")
    if ahead := summary["next_checkpoint"]:
        yield "Next", f"checkpoint {ahead['number']}, at {show_exposure(ahead['exposure'], basis)}"
    if end := summary["expected_end_utc"]:
        yield "Expected end", f"{moment(end)} UTC"
    read = [(summary["conditions"][key], unit) for key, unit in _CONDITIONS.items()]
    if live and (shown := [units.show(value, unit) for value, unit in read if value is not None]):
        yield "Conditions", ", ".join(shown)


def _lot(summary: Json) -> Iterator[Fact]:
    failed = [
        f"{one['specimen']} ({show_interval(one['lower'], one['upper'], summary['basis'])})"
        for one in summary.get("failed", [])
    ]
    count = f"{summary['failures']} of {counted(summary['specimens'], 'specimen')}"
    yield "Failures", f"{count}: {some(failed, _MOST_LISTED)}" if failed else count
    if summary.get("parts", summary["specimens"]) != summary["specimens"]:
        yield "", f"in {summary['failed_parts']} of {counted(summary['parts'], 'part')}"
    for standing in ("suspect", "intermittent", "withdrawn", "excluded"):
        if summary[standing]:
            yield standing.capitalize(), some(summary[standing], 2 * _MOST_LISTED)
    risks = [
        f"{one['specimen']} ({one['check']}, near {figure(one['exposure'])})"
        for one in summary["at_risk"]
    ]
    if risks:
        yield "Drifting", some(risks, _MOST_LISTED)


def _groups(summary: Json) -> Iterator[Fact]:
    for group in summary["groups"]:
        count = f"{group['failed_parts']} of {group['parts']} failed"
        if group["role"] != "test":
            yield group["name"], f"{group['role']}; {count}"
            continue
        yield group["name"], f"{group['decision'].upper()}  {group['reason']} ({count})"
        if group["life"]["status"] == "fitted":
            yield from (
                ("", f"{a.strip()}: {b}")
                for a, b in _life(group["life"], exposure_unit(summary["basis"]))
            )


def _means(summary: Json) -> Iterator[Fact]:
    latest = {(g["name"], m["check"]): m for g in summary.get("groups", ()) for m in g["means"]}
    for place, ((group, check), mean) in enumerate(latest.items()):
        at = show_exposure(mean["exposure"], summary["basis"])
        value = mean["sign"] + units.show(mean["mean"], "Ω", 3)
        ratio = f", {figure(mean['ratio'])} of its baseline" if mean["ratio"] else ""
        yield "" if place else "Geometric mean", f"{check} of {group} at {at}: {value}{ratio}"


def _analysis(summary: Json) -> Iterator[Fact]:
    ltfr, life, basis = summary["ltfr"], summary["life"], summary["basis"]
    required = ltfr["required_exposure"]
    needed = f" of the {math.ceil(required):,} needed" if required else ""
    yield "Earned", show_total(ltfr["total_exposure"], basis) + needed
    if short := ltfr.get("forecast", {}).get("shortfall"):
        yield "Forecast", f"Even with no more failures: {short}"
    if ltfr["rate"]:
        level = f"level {ltfr['level']}, " if ltfr["level"] else ""
        yield "To be shown", level + show_rate(ltfr["rate"], basis)
    if ltfr["upper_rate"]:
        factor = ltfr["acceleration_factor"]
        use = f", in use (acceleration factor {figure(factor)})" if factor != 1 else ""
        bound = f"at most {show_rate(ltfr['upper_rate'], basis)}{use}"
        yield "Failure rate", f"{bound}, at {percent(ltfr['confidence'])} ({ltfr['method']})"
    yield from _life(life, exposure_unit(basis))
    changing = None if "shape" in summary["warnings"] else words.changing_rate(life)
    for remark in (words.weibayes(life, basis), changing):
        if remark:
            yield "", remark


def _life(life: Json, unit: str) -> Iterator[Fact]:
    if life["status"] != "fitted":
        yield "Weibull fit", f"no estimate: {life['reason']}"
        return
    yield "Weibull fit", f"maximum likelihood, with {percent(life['confidence'])} profile bounds"
    for key, label in (("shape", "shape"), ("scale", f"scale, {unit}"), ("b10", f"B10, {unit}")):
        estimate = figure(life[key]["estimate"]) if life[key]["estimate"] else "out of range"
        yield f"  {label}", f"{estimate} ({bounds(life[key]['profile'])})"
    yield from (("  caution", caution) for caution in life.get("cautions", ()))


def evidence(summary: Json) -> Iterator[Fact]:
    """Yield what an accept rests on. An older daemon, or a run that it finished, has no list."""
    for place, one in enumerate(summary.get("evidence", ())):
        yield "" if place else "Evidence", f"{one['item']}, {one['status']}: {one['detail']}"


def attention(summary: Json) -> Iterator[Fact]:
    if hold := summary["hold"]:
        yield "On hold", f"since {moment(hold['since_utc'])}: {hold['message']}. {hold['remedy']}"
    if summary["waiting_for"]:
        yield "Waiting", summary["waiting_for"]
    yield from (("Lost", message) for message in summary["lost_instruments"].values())
    yield from (("Warning", message) for message in summary["warnings"].values())
    for state in ("missing", "late", "undecided"):
        sets = [
            f"{one['check']} at checkpoint {one['checkpoint']} ({len(one['specimens'])})"
            for one in summary.get(state, ())
        ]
        if sets:
            yield state.capitalize(), some(sets, _MOST_LISTED)
    if planned := summary.get("as_planned"):
        yield "Original plan", f"{planned['decision']}: {planned['reason']}"
    if unconfirmed := summary.get("unconfirmed"):
        yield (
            "Unconfirmed",
            f"{counted(len(unconfirmed), 'figure')} of the preset, which `check` lists",
        )
    if summary["deviations"]:
        yield "Deviations", f"{summary['deviations']} from the method, which the report lists"


def _logs(summary: Json) -> Iterator[Fact]:
    for place, line in enumerate(logs.in_words(summary["logs"], summary["basis"])):
        yield "" if place else "Logs", line


def _rule(rule: Json) -> str:
    first = rule["baseline"]
    baseline = "" if first is None else f" from {units.show(first, rule['unit'])}"
    source = f" ({rule['source']})" if rule["source"] else ""
    return f"{rule['rule']}{baseline}; a miss is confirmed {rule['confirmed']}{source}"


def _worth_showing(readings: Sequence[Json]) -> list[Json]:
    """All from checkpoints. Of many scans under stress, the ends and those that did not pass."""
    scans = [i for i, one in enumerate(readings) if one["checkpoint"] is None]
    odd = [i for i in scans if readings[i]["verdict"] != "pass"][-_MOST_SCANS:]
    last_good = [i for i in scans if readings[i]["verdict"] == "pass"][-2:]
    hidden = set(scans[2:]) - {*odd, *last_good} if len(scans) > _MOST_SCANS else set()
    return [one for i, one in enumerate(readings) if i not in hidden]


def _reading(one: Json, history: Json) -> list[str]:
    check = history["checks"][one["check_name"]]
    return [
        moment(one["time_utc"]),
        show_exposure(one["exposure"], history["basis"]),
        "stress" if one["checkpoint"] is None else f"no. {one['checkpoint']}",
        one["check_name"],
        show_reading(
            Observed(one["value"], Quality(one["quality"])), check["unit"], check["allowed"]
        ),
        "corrected" if one["superseded"] else one["verdict"] or "none",
        one["author"] or "",
    ]


def facts(rows: Iterable[Fact]) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in rows:
        grid.add_row(Text(printable(label)), Text(printable(text)))
    return grid


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """Leaves out any column that is empty."""
    used = [i for i in range(len(headings)) if not rows or any(row[i] for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for i in used:
        table.add_column(headings[i], overflow="fold", no_wrap=i == 0 or headings[i] == "Check")
    for row in rows:
        table.add_row(*(Text(printable(row[i]), _COLOURS.get(row[i], "")) for i in used))
    return table
