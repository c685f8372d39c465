"""Which of a run's events a person must hear of. It is a fold, so a restart repeats none."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from chamberd.model import events
from chamberd.model.records import Event
from chamberd.model.text import some
from chamberd.store.reader import Logged

Severity = Literal["success", "info", "warning", "failure"]

NOTHING = "Nothing"
_AT_THE_BENCH = 600.0  # Seconds after a task in which the next one finds its person still there.

_ADVICE = {"drift", "shape"}  # Warnings that wake nobody.
_NEED_A_PERSON = {"behind", "slow_ramp", "low_disk", "readings_due"}  # Warnings that are repeated.
_URGENT = (events.Harmed, events.DecisionMade, events.Finished, events.EntriesDue, events.Requested)
_FOR_WANT_OF_AN_INSTRUMENT = {"chamber_silent", "instrument", "unreadable"}  # Causes of holds.

# A warning's cause → its title, and what to do.
_WARNINGS = {
    "low_disk": ("low disk space", "Make room on the disk that holds the data folder"),
    "backup": ("the backup fails", "Check that the backup folder can be reached and has room"),
    "calibration": ("a calibration is due", "Arrange it, or record why the test goes on"),
    "readings_due": ("readings are due", "Read the instruments, and use `chamberd record`"),
    "slow_ramp": ("the chamber is slow to reach its conditions", "Check its door and water"),
    "behind": ("the run is falling behind", "See the cause in `chamberd status`, and mend it"),
    "evidence": ("an accept will need a check of the wiring", "See `chamberd status`"),
    "leakage": ("the fixture leaks", "Look for a stuck relay, or a wet connector"),
    "sensor_frozen": ("a sensor may have frozen", "Check it against a probe"),
    "sensors_disagree": ("the sensors disagree", "Find out which of them is wrong"),
    "watch": ("scans under stress are in trouble", "Check the meter, switch and cables"),
}
_TASKS = {"pull": "parts to be pulled wait", "load": "parts to be loaded wait"}
_DECISIONS: dict[str, tuple[Severity, str]] = {
    "accept": ("success", "Make the report with `chamberd report`"),
    "reject": ("failure", "Hold the lot. Review its failures with `chamberd show`"),
    "inconclusive": ("warning", "See with `chamberd show` what the test did prove"),
    "invalid": ("failure", "Do not judge the lot by this test. Find out why its controls failed"),
    "continue": ("warning", "See with `chamberd show` what the decision waits for"),
}


@dataclass(frozen=True)
class Alert:
    logged: Logged[Event]
    severity: Severity
    title: str
    action: str

    @property
    def event(self) -> Event:
        return self.logged.event

    @property
    def urgent(self) -> bool:
        """Whether it goes at once even while a flood of others is being held back."""
        held_for_a_person = isinstance(self.event, events.Held) and self.event.needs_person
        return held_for_a_person or isinstance(self.event, _URGENT)


_Said = tuple[Severity, str, str]


class Incidents:
    """One alert when an incident begins and one when it ends, however often it is reported."""

    def __init__(self) -> None:
        self.unanswered: dict[str, Alert] = {}  # By incident: those that need a person's answer.
        self._open: dict[str, str] = {}  # Incident → its title.
        self._attended = float("-inf")
        self._begun: str | None = None  # The incident that the present event begins.

    def alerts(self, log: Iterable[Logged[Event]]) -> Iterator[Alert]:
        for logged in log:
            event, self._begun = logged.event, None
            if isinstance(event, events.Acknowledged | events.Finished):
                self.unanswered = {}
            if said := self._of_lot(event) or self._of_rig(event) or self._of_people(logged):
                alert = Alert(logged, *said)
                if self._begun and _needs_a_person(event):
                    self.unanswered[self._begun] = alert
                yield alert

    def _of_lot(self, event: Event) -> _Said | None:
        match event:
            case events.Failed():
                doubt = "Rule on whether the rig caused it: the decision waits for that"
                usual = "Keep it for failure analysis. `chamberd show` gives the lot's standing"
                title, action = f"{event.specimen} failed", doubt if event.suspect else usual
                return self._begin(f"failure {event.specimen}", "failure", title, action)
            case events.Reinstated():
                return self._end(f"failure {event.specimen}")
            case events.DecisionMade():
                return self._begin("decision", *_decided(event))
            case events.Amended() if event.loosens:
                action = "Check that it was agreed with whoever relies on the result"
                return "warning", "the plan was amended, and is easier to pass", action
            case events.Amended():
                return "info", "the plan was amended", NOTHING
            case events.Finished():
                action = "Unload the specimens once they are cool and dry"
                return "info", "the run has ended", action
        return None

    def _of_rig(self, event: Event) -> _Said | None:
        match event:
            case events.Held(cause=cause) if not self._is_known(cause):
                title = f"on hold: {cause.replace('_', ' ')}"
                return self._begin("hold", "failure", title, event.remedy)
            case events.Released():
                return self._end("hold")
            case events.InstrumentLost(instrument=name):
                action = "Check its power and its cable. The run waits if it must"
                return self._begin(f"lost {name}", "failure", f"{name} is lost", action)
            case events.InstrumentBack():
                return self._end(f"lost {event.instrument}")
            case events.Warned() if event.cause not in _ADVICE:
                usual = event.cause.replace("_", " "), "See `chamberd status`"
                return self._begin(event.cause, "warning", *_WARNINGS.get(event.cause, usual))
            case events.WarningCleared():
                return self._end(event.cause)
            case events.Harmed():
                action = "Find the cause. Any later failure will need a person's ruling"
                return "failure", "the specimens may have been harmed", action
        return None

    def _of_people(self, logged: Logged[Event]) -> _Said | None:
        match event := logged.event:
            case events.Requested():
                action = "Go to the bench. `chamberd status` shows the task"
                said: _Said = (
                    "warning",
                    f"{_TASKS.get(event.task, 'a task waits')} for a person",
                    action,
                )
                if not 0 <= logged.time - self._attended < _AT_THE_BENCH:
                    return self._begin("task", *said)
                self.unanswered["task"] = Alert(logged, *said)  # In case they have left after all.
            case events.Done():
                self._attended = logged.time
                return self._end("task")
            case events.EntriesDue():
                title = f"checkpoint {event.checkpoint} needs a person's entries"
                said = "warning", title, "Make them, and enter them with `chamberd record`"
                return self._begin("entries", *said) if event.wait else said
            case events.StageEntered() | events.WindingDown():
                return self._end("entries")
            case events.Interrupted():
                action = "Start chamberd again. Until then the run earns no exposure"
                return self._begin("down", "warning", "chamberd was shut down", action)
            case events.Resumed():
                action = "Find out why: a power cut, an update or a crash"
                return self._end("down") or ("warning", "chamberd was cut off, and is back", action)
        return None

    def _is_known(self, hold: str) -> bool:
        """A person made it, or it is part of an incident that has been told."""
        lost = any(incident.startswith("lost ") for incident in self._open)
        return hold == "paused" or (lost and hold in _FOR_WANT_OF_AN_INSTRUMENT)

    def _begin(self, incident: str, severity: Severity, title: str, action: str) -> _Said | None:
        is_news, self._open[incident] = self._open.get(incident) != title, title
        self._begun = incident
        return (severity, title, action) if is_news else None

    def _end(self, incident: str) -> _Said | None:
        title = self._open.pop(incident, None)
        self.unanswered.pop(incident, None)
        return ("success", f"cleared: {title}", NOTHING) if title else None


def _decided(event: events.DecisionMade) -> _Said:
    """The title names the rejected and the accepted groups, so each further one is news."""
    decision, groups = event.decision, event.groups or {}
    severity, action = _DECISIONS[decision]
    title = "the decision is open" if decision == "continue" else f"decision: {decision}"
    rejected = [name for name, outcome in groups.items() if outcome == "reject"]
    if rejected and len(groups) > 1:
        title += f" for {some(rejected, 3)} ({len(rejected)} of {len(groups)} groups)"
        action = f"Hold {', '.join(rejected)}. `chamberd show` gives each group's decision"
    accepted = [name for name, outcome in groups.items() if outcome == "accept"]
    if accepted and decision != "accept":
        title += f", with {some(accepted, 3)} accepted"
    return severity, title, action


def _needs_a_person(event: Event) -> bool:
    """Whether the run stays in trouble for as long as this event's incident lasts."""
    if isinstance(event, events.Warned):
        return event.cause in _NEED_A_PERSON
    return isinstance(
        event, events.Held | events.InstrumentLost | events.Requested | events.EntriesDue
    )
