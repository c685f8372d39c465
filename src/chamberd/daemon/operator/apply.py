"""A person's action, checked against the run and turned into records. Nothing is half taken."""

from dataclasses import replace

from chamberd.daemon.core.holds import Trouble
from chamberd.daemon.core.journal import Records
from chamberd.daemon.core.requests import wiring_checked
from chamberd.daemon.operator import actions, amending, attaching, entries, filling
from chamberd.model import events
from chamberd.model.bench import Bench
from chamberd.model.causes import HoldCause
from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.records import Commit, Event, Sample
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge
from chamberd.state.specimen import Specimen
from chamberd.tables import parse_number


def records_for(
    action: actions.Action,
    judge: Judge,
    now: float,
    own: filling.Witnessed | None = None,
    bench: Bench | None = None,
) -> Records:
    """`now` is UTC. Raises BadInput if the action makes no sense for the run as it stands.

    A `Fill` needs the run's `own` readings, which only its file has. An `Amend` is checked
    against the `bench` as it is now.
    """
    state = judge.state
    live_only = isinstance(
        action, actions.Pause | actions.Resume | actions.Stop | actions.Conditions | actions.Amend
    )
    # The last inspection may find a net that has to be left out of a mean.
    has_means = any(check.mean for check in state.plan.checks.values())
    live_only |= isinstance(action, actions.Withdraw) and not has_means
    if live_only and state.situation.finished:
        raise BadInput(f"{state.info.name} is finished, so `{action.do}` no longer applies")
    match action:
        case actions.Enter():
            return entries.records_for(action, state, now)
        case actions.Conditions():
            return _conditions(action, judge, now)
        case actions.Pause() | actions.Resume() | actions.Stop():
            return Records(_control(action, state))
        case actions.Attach() | actions.Detach():
            return Records(attaching.events_for(action, state))
        case actions.Fill():
            assert own
            return Records(filling.events_for(action, state, own))
        case actions.Waive() | actions.Acknowledge() | actions.Issue():
            return Records([_about_the_run(action, state)])
        case actions.Amend():
            return Records(amending.events_for(action, judge, bench or state.info.bench))
        case actions.Wiring():
            faulty = [entries.specimen(state, name).name for name in dict.fromkeys(action.faulty)]
            found = faulty, action.bias, action.sensors
            return Records(wiring_checked(state, action.author, action.reason, *found))
    return Records([_about_a_specimen(action, state)])


def _control(action: actions.Pause | actions.Resume | actions.Stop, state: RunState) -> list[Event]:
    situation, hold = state.situation, state.situation.hold
    author, reason = action.author, action.reason
    by = f"by {action.author}" + (action.reason and f": {action.reason}")
    released: list[Event] = []
    if hold:
        released = [
            events.Released(f"Released {by}", cause=hold.cause, author=author, reason=reason)
        ]
    if isinstance(action, actions.Stop):
        if situation.stopping and not action.now:
            raise BadInput(Problem("the run is stopping already", "Add --now to skip its ramp"))
        asked = events.Stopping(
            f"Stop asked for {by}", author=author, reason=reason, now=action.now
        )
        return [*released, asked]
    if isinstance(action, actions.Pause):
        if hold and hold.needs_person:
            raise BadInput(f"the run is held already: {hold.message}")
        remedy = "`chamberd resume` goes on"
        if situation.bias and state.info.bench.is_manual(state.info.station.supply or ""):
            remedy = f"Turn the bias off by hand. {remedy}"
        paused = Trouble(HoldCause.PAUSED, f"Paused {by}", remedy, needs_person=True).hold()
        return [replace(paused, author=author, reason=reason)]
    if not hold and not (situation.request and situation.request.confirm):
        waits = f". It waits for this: {situation.request.message}" if situation.request else ""
        raise BadInput(f"the run is neither paused nor held{waits}")
    return released or [events.Done(f"Done {by}", author=author, reason=reason)]


def _about_a_specimen(
    action: actions.Note | actions.Withdraw | actions.Rule | actions.Analysis, state: RunState
) -> Event:
    detail = action.model_dump(exclude={"do", "specimen", "text"})
    name, by = action.specimen, f"by {action.author}"
    if isinstance(action, actions.Note):
        return events.Noted(action.text, name and entries.specimen(state, name).name, **detail)
    specimen = entries.specimen(state, action.specimen)
    match action:
        case actions.Withdraw():
            _require(specimen, specimen.survives, "only a specimen on test can be withdrawn")
            return events.Withdrawn(f"{name} withdrawn {by}: {action.reason}", name, **detail)
        case actions.Rule():
            suspect = specimen.failure is not None and specimen.failure.suspect
            _require(specimen, suspect, "only a suspect failure is open to a ruling")
            ruling = "counts" if action.counts else "is the rig's doing, and does not count"
            message = f"The failure of {name} {ruling}. Ruled {by}: {action.reason}"
            return events.Ruled(message, name, **detail)
    _require(specimen, specimen.failure is not None, "only a failure can be analysed")
    findings = "; ".join(
        f"{key} {text}" for key, text in detail.items() if text and key != "author"
    )
    if not findings:
        raise BadInput("a failure analysis needs a mode, a site, a mechanism, a cause or a remedy")
    return events.FailureAnalysed(f"{name} analysed {by}: {findings}", name, **detail)


def _about_the_run(
    action: actions.Waive | actions.Acknowledge | actions.Issue, state: RunState
) -> Event:
    match action:
        case actions.Waive():
            return _waiver(action, state)
        case actions.Issue():
            return _issued(action, state)
    seen = f"Alerts acknowledged by {action.author}" + (action.reason and f": {action.reason}")
    return events.Acknowledged(seen, author=action.author)


def _issued(action: actions.Issue, state: RunState) -> Event:
    if not state.situation.finished:
        raise BadInput(f"{state.info.name} is not finished, so its report is only a draft")
    revision = f" revision {action.revision}" if action.revision else ""
    message = f"Report {action.number}{revision} issued by {action.author}"
    detail = action.model_dump(exclude={"do"})
    return events.Issued(message + (action.reason and f": {action.reason}"), **detail)


def _waiver(action: actions.Waive, state: RunState) -> Event:
    if action.specimen is not None:
        entries.specimen(state, action.specimen)
    covered = [
        f"{owed.check} at checkpoint {owed.checkpoint}"
        for owed in (*state.lot.missing(), *state.lot.late(), *state.lot.undecided())
        if action.checkpoint in (None, owed.checkpoint) and action.check in (None, owed.check)
        if action.specimen in (None, *owed.specimens)
    ]
    if not covered:
        remedy = "`chamberd show` lists what is. A waiver cannot be given ahead of time"
        raise BadInput(Problem("no such entry is missing or late", remedy))
    what = ", ".join(dict.fromkeys(covered)) + (
        f", for {action.specimen}" if action.specimen else ""
    )
    message = f"Waived by {action.author}: {what}. {action.reason}"
    return events.Waived(message, action.specimen, **action.model_dump(exclude={"do", "specimen"}))


def _conditions(action: actions.Conditions, judge: Judge, now: float) -> Records:
    state = judge.state
    station, samples = state.info.station, []
    if action.cycles is not None and not state.progress.stage.cycles:
        raise BadInput("the run is not cycling at present, so there are no cycles to record")
    sensor_by_hand = station.sensor is not None and state.info.bench.is_manual(station.sensor)
    climate = station.sensor if sensor_by_hand else station.chamber
    for instrument, quantity, value in (
        (climate, "temperature", action.temperature),
        (climate, "humidity", action.humidity),
        (station.chamber, "cycles", action.cycles),
        (station.supply, "bias_voltage", action.bias),
    ):
        if value is None:
            continue
        if not instrument or not state.info.bench.is_manual(instrument):
            raise BadInput(f"{quantity} does not come from a manual instrument on this station")
        samples.append(Sample(instrument, quantity, _number(value, quantity)))
    if not samples:
        raise BadInput("there is nothing to record: give a temperature, humidity, bias or cycles")
    shown = ", ".join(
        f"{s.quantity} {s.value:g} {ENVIRONMENT_UNITS[s.quantity]}".strip() for s in samples
    )
    if not action.reason and (harm := _harm_shown(samples, judge, now)):
        raise BadInput(Problem(harm, "Check the readings. If they are right, give a reason"))
    message = f"Read by hand: {shown}" + (action.reason and f". {action.reason}")
    return Records([events.Noted(message, author=action.author)], samples)


def _harm_shown(samples: list[Sample], judge: Judge, now: float) -> str | None:
    """Say what harm these readings would put on record, by trying them on a copy of the run."""
    trial, head = Judge.restore(judge.state.info, judge.snapshot()), judge.state.head
    elapsed = head.elapsed + max(now - head.time, 0.0)
    found = trial.judge(Commit(head.id + 1, now, elapsed, 0.0, tuple(samples))).commit.events
    return next((event.message for event in found if isinstance(event, events.Harmed)), None)


def _number(value: float | str, quantity: str) -> float:
    try:
        number = (
            parse_number(value, ENVIRONMENT_UNITS[quantity]) if isinstance(value, str) else value
        )
    except ValueError as error:
        raise BadInput(Problem(str(error), place=quantity)) from None
    low, high = {"temperature": (-200, 400), "humidity": (0, 100)}.get(quantity, (0, 1e6))
    if not low <= number <= high:
        raise BadInput(Problem(f"{number:g} is not between {low:g} and {high:g}", place=quantity))
    return float(number)


def _require(specimen: Specimen, holds: bool, rule: str) -> None:
    if not holds:
        raise BadInput(f"{specimen.name} is {specimen.standing}, and {rule}")
