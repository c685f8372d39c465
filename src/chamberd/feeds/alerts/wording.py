"""The notices that are sent: what happened, where and when, and what to do."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple, get_args

from chamberd.daemon.health import Ailment
from chamberd.feeds.alerts.incidents import NOTHING, Alert, Severity
from chamberd.feeds.feed import concerns
from chamberd.model.bench import Bench
from chamberd.model.events import Amended
from chamberd.model.plan import Plan
from chamberd.model.records import Kind, iso
from chamberd.model.text import counted, show_exposure, some
from chamberd.state.fold import RunState
from chamberd.state.summary import status
from chamberd.store.reader import RunFile

_MOST_APART = 8  # A longer backlog goes as one digest.
_MOST_LISTED = 40
_SIMULATED, _IS_SIMULATED = "[SIMULATED] ", "This bench is simulated."
_AILMENTS = {
    "storage": "on hold: nothing can be stored",
    "polling": "polling has stalled",
    "undriven": "nobody is driving a run",
    "unreadable": "a run file cannot be read",
}


class Notice(NamedTuple):
    severity: Severity
    title: str
    body: str


def batches(alerts: Sequence[Alert]) -> list[list[Alert]]:
    """The alerts that share a notice: failures that came together, or a whole long backlog."""
    grouped = groupby(alerts, lambda one: one.event.kind is Kind.FAILURE or -one.event.seq)
    found = [list(group) for _, group in grouped]
    return [list(alerts)] if len(found) > _MOST_APART else found


def about(file: RunFile, alerts: Sequence[Alert]) -> Notice:
    info, plan = file.info, file.plan
    left_out, listed = len(alerts) - _MOST_LISTED, alerts[-_MOST_LISTED:]
    if all(one.event.kind is Kind.FAILURE for one in alerts) or not alerts[1:]:
        title = f"{len(alerts)} specimens failed" if alerts[1:] else alerts[0].title
        lines = [_happened(one, plan) for one in listed]
        lines += [f"To do: {_ended(text)}" for text in dict.fromkeys(a.action for a in listed)]
    else:
        title = f"{len(alerts)} alerts, the latest: {alerts[-1].title}"
        lines = [_in_digest(one, plan) for one in listed]
    if left_out > 0:
        lines.insert(0, f"({left_out:,} earlier ones are in the run's events.)")
    exposure = show_exposure(alerts[-1].logged.exposure, plan.basis)
    lines += ["", f"Run {info.name}, lot {plan.lot.id}, at {exposure} of exposure."]
    severity = max((one.severity for one in alerts), key=get_args(Severity).index)
    return _notice(info.bench, severity, f"{info.bench.name}/{info.station_name}: {title}", lines)


def ailing(bench: Bench, ailment: Ailment) -> Notice:
    title = f"{_where(bench, ailment)}: {_AILMENTS[ailment.cause]}"
    return _notice(
        bench, "failure", title, [_ended(ailment.message), f"To do: {_ended(ailment.remedy)}"]
    )


def recovered(bench: Bench, ailment: Ailment) -> Notice:
    title = f"{_where(bench, ailment)}: cleared: {_AILMENTS[ailment.cause]}"
    return _notice(bench, "success", title, [f"To do: {NOTHING}."])


def reminder(bench: Bench, notices: Sequence[Notice]) -> Notice:
    """Return one notice for all that nobody has answered."""
    titles = (notice.title.removeprefix(_SIMULATED) for notice in notices)
    lines = [line for one in notices for line in one.body.splitlines() if line != _IS_SIMULATED]
    lines.append("This is repeated until it ends, or somebody gives `chamberd acknowledge`.")
    return _notice(bench, "failure", f"Unanswered: {some(list(titles), 2)}", lines)


def stand_in(bench: Bench) -> Notice:
    """Return a notice with no user's text, for a destination that refuses the real one."""
    lines = [
        "This service refused an alert, perhaps for its length.",
        "To do: See `chamberd status`.",
    ]
    return _notice(bench, "warning", "chamberd: an alert could not be delivered", lines)


def not_started(bench: Bench, error: str) -> Notice:
    lines = [_ended(error), "To do: Mend that. Until then no run on this bench is being driven."]
    return _notice(bench, "failure", f"{bench.name}: chamberd cannot start", lines)


def daily(bench: Bench, runs: Sequence[tuple[RunState, bool]], others: Sequence[str]) -> Notice:
    """`runs` holds those that are unfinished, each with whether the daemon is driving it."""
    lines, troubles = [], list(others)
    for state, live in runs:
        now, basis = status(state), state.plan.basis
        lines.append(
            f"{now['station']}: run {now['run']}, {now['phase']}, "
            f"{show_exposure(state.exposure, basis)} of {show_exposure(now['duration'], basis)}, "
            f"{counted(now['failures'], 'failure')}, decision: {now['decision']}. "
            f"Last record {_minute(now['updated_utc'])}; "
            f"expected to end {_minute(now['expected_end_utc'])}."
        )
        for one in now["groups"] if state.plan.groups else ():
            standing = f"{counted(one['failures'], 'failure')}, {one['decision'] or one['role']}"
            lines.append(f"  {one['name']}: {standing}.")
        found = concerns(state) if live else ["The run is unfinished, and is not being driven"]
        troubles += [f"{now['station']}: {text}" for text in found]
    lines = [*map(_ended, troubles), *(lines or ["No run is under way."])]
    if troubles:
        lines.append("To do: Look into the above. `chamberd status` gives the details.")
        return _notice(bench, "warning", f"{bench.name}: daily report, attention needed", lines)
    return _notice(bench, "success", f"{bench.name}: all is well", [*lines, f"To do: {NOTHING}."])


def trial(bench: Bench, name: str) -> Notice:
    lines = [f"Alerts to {name} get through.", f"To do: {NOTHING}. Someone ran `chamberd alert`."]
    return _notice(bench, "info", f"{bench.name}: test alert", lines)


def _notice(bench: Bench, severity: Severity, title: str, lines: list[str]) -> Notice:
    if bench.simulation:  # Some services drop the title, and some show nothing else.
        title, lines = _SIMULATED + title, [_IS_SIMULATED, *lines]
    return Notice(severity, " ".join(title.split()), "\n".join(lines))


def _where(bench: Bench, ailment: Ailment) -> str:
    return f"{bench.name}/{ailment.station}" if ailment.station else bench.name


def _happened(alert: Alert, plan: Plan) -> str:
    event, said = alert.event, [alert.event.message]
    if plan.groups and event.specimen:
        said.append(f"It is of the group {plan.group_of[event.specimen]}")
    if isinstance(event, Amended):
        said += [f"Changes: {some(event.changes)}"] * any(
            x not in event.message for x in event.changes
        )
        said += [f"Easier to pass: {some(event.loosens)}"] * bool(event.loosens)
    return f"{_minute(iso(alert.logged.time))}: {' '.join(map(_ended, said))}"


def _in_digest(alert: Alert, plan: Plan) -> str:
    action = "" if alert.action == NOTHING else f" To do: {_ended(alert.action)}"
    return f"{_happened(alert, plan)} ({alert.title}){action}"


def _minute(utc: str) -> str:
    return f"{utc[:10]} {utc[11:16]} UTC"


def _ended(sentence: str) -> str:
    return f"{sentence.rstrip('.')}."
