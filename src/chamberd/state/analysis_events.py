"""The events that put the analysis and its warnings on record, each time that it changes."""

from collections.abc import Sequence
from typing import Any

from chamberd.model import events
from chamberd.model.causes import WarningCause
from chamberd.model.records import Event, Kind
from chamberd.model.text import counted, show_total, some
from chamberd.state import rules
from chamberd.state.fold import RunState
from chamberd.state.rules import acceptance, evidence
from chamberd.state.summary import summary

_OCCASIONS = {
    Kind.CHECKPOINT,
    Kind.FAILURE,
    Kind.REINSTATED,
    Kind.RULING,
    Kind.WITHDRAWN,
    Kind.DECISION,
    Kind.FINISHED,
    Kind.WIRING_CHECKED,
    Kind.AMENDED,
}


def after(new: Sequence[Event], state: RunState) -> list[Event]:
    if not any(event.kind in _OCCASIONS for event in new):
        return []
    now = summary(state)
    detail = {key: now[key] for key in ("failures", "ltfr", "life", "at_risk")}
    detail |= {"groups": now["groups"]} if state.plan.groups else {}
    ended = state.situation.finished
    shown = evidence.of_run(state, ended=ended)
    if ended and state.situation.rules == rules.RULES:
        detail["evidence"] = [item.as_data() for item in shown]
    return [
        events.Analysed(_in_a_line(now), **detail),
        *state.situation.warn(WarningCause.EVIDENCE, _lacking(shown, state)),
        *state.situation.warn(WarningCause.SHAPE, _against_a_constant_rate(now)),
        *state.situation.warn(WarningCause.DRIFT, _drifting(now), repeat=True),
    ]


def _lacking(shown: Sequence[evidence.Item], state: RunState) -> str | None:
    """Say early what an accept will wait for. At the end the decision says it."""
    judged = (name for name in state.plan.tested_groups if acceptance.is_judged(state.plan, name))
    if state.situation.finished or all(state.decided_for(g).decision != "continue" for g in judged):
        return None
    of_the_rig = (item for item in shown if item.item in evidence.OF_THE_RIG)
    return next((item.detail for item in of_the_rig if item.status == "lacking"), None)


def _in_a_line(now: dict[str, Any]) -> str:
    ltfr, life = now["ltfr"], now["life"]
    total = show_total(ltfr["total_exposure"], now["basis"])
    line = f"{counted(now['failures'], 'failure')} in {total}"
    if len(tested := [one for one in now["groups"] if one["role"] == "test"]) > 1:
        each = [f"{one['failures']} in {one['name']}" for one in tested]
        return f"{line}: {some(each)}"
    if life["status"] != "fitted":
        return f"{line}; no Weibull estimate"
    shape, b10 = life["shape"]["estimate"], life["b10"]["estimate"]
    return f"{line}; Weibull shape {shape:.3g}, B10 {b10:,.4g} {now['basis']}"


def _against_a_constant_rate(now: dict[str, Any]) -> str | None:
    for one in (group for group in now["groups"] if group["ltfr"]):
        test, life = one["life"].get("constant_rate_test"), one["life"]
        if one["ltfr"]["required_exposure"] and test and test["rejected"]:
            way = "rises" if life["shape"]["estimate"] > 1 else "falls"
            whose = f" of {one['name']}" if now["groups"][1:] else ""
            bound = "the failure-rate bound takes it as constant"
            return f"The failure rate{whose} {way} with time, but {bound}"
    return None


def _drifting(now: dict[str, Any]) -> str | None:
    names = sorted({risk["specimen"] for risk in now["at_risk"]})
    return f"Drifting to a limit before the test ends: {some(names)}" if names else None
