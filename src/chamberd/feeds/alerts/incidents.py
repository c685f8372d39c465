"""Which of a run's events a person must hear of. It is a fold, so a restart repeats none."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from chamberd.model.records import Event, Kind
from chamberd.store.reader import Logged

Severity = Literal["success", "info", "warning", "failure"]

NOTHING = "Nothing"
_AT_THE_BENCH = 600.0  # Seconds after a task in which the next one finds its person still there.

_ADVICE = {"drift", "shape"}  # Warnings that wake nobody.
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
_DECISIONS: dict[str, tuple[Severity, str]] = {
    "accept": ("success", "Make the report with `chamberd report`"),
    "reject": ("failure", "Hold the lot. Review its failures with `chamberd show`"),
    "inconclusive": ("warning", "See with `chamberd show` what the test did prove"),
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
        kinds = Kind.HARM, Kind.DECISION, Kind.FINISHED, Kind.ENTRIES_DUE, Kind.REQUEST
        return self.event.kind in kinds or bool(self.event.detail.get("needs_person"))


_Said = tuple[Severity, str, str]


class Incidents:
    """One alert when an incident begins and one when it ends, however often it is reported."""

    def __init__(self) -> None:
        self._open: dict[str, str] = {}  # Incident → its title.
        self._attended = float("-inf")

    def alerts(self, events: Iterable[Logged[Event]]) -> Iterator[Alert]:
        for logged in events:
            event = logged.event
            if said := self._of_lot(event) or self._of_rig(event) or self._of_people(logged):
                yield Alert(logged, *said)

    def _of_lot(self, event: Event) -> _Said | None:
        match event.kind:
            case Kind.FAILURE:
                doubt = "Rule on whether the rig caused it: the decision waits for that"
                usual = "Keep it for failure analysis. `chamberd show` gives the lot's standing"
                title = f"{event.specimen} failed"
                action = doubt if event.detail.get("suspect") else usual
                return self._begin(f"failure {event.specimen}", "failure", title, action)
            case Kind.REINSTATED:
                return self._end(f"failure {event.specimen}")
            case Kind.DECISION:
                severity, action = _DECISIONS[decision := event.detail["decision"]]
                title = (
                    "the decision is open" if decision == "continue" else f"decision: {decision}"
                )
                return self._begin("decision", severity, title, action)
            case Kind.FINISHED:
                return (
                    "info",
                    "the run has ended",
                    "Unload the specimens once they are cool and dry",
                )
        return None

    def _of_rig(self, event: Event) -> _Said | None:
        detail = event.detail
        match event.kind:
            case Kind.HOLD if not self._is_known(detail["cause"]):
                title = f"on hold: {detail['cause'].replace('_', ' ')}"
                return self._begin("hold", "failure", title, detail["remedy"])
            case Kind.RELEASED:
                return self._end("hold")
            case Kind.INSTRUMENT_LOST:
                name, action = (
                    detail["instrument"],
                    "Check its power and its cable. The run waits if it must",
                )
                return self._begin(f"lost {name}", "failure", f"{name} is lost", action)
            case Kind.INSTRUMENT_BACK:
                return self._end(f"lost {detail['instrument']}")
            case Kind.WARNING if (cause := detail["cause"]) not in _ADVICE:
                usual = cause.replace("_", " "), "See `chamberd status`"
                return self._begin(cause, "warning", *_WARNINGS.get(cause, usual))
            case Kind.WARNING_CLEARED:
                return self._end(detail["cause"])
            case Kind.HARM:
                action = "Find the cause. Any later failure will need a person's ruling"
                return "failure", "the specimens may have been harmed", action
        return None

    def _of_people(self, logged: Logged[Event]) -> _Said | None:
        event = logged.event
        match event.kind:
            case Kind.REQUEST if not 0 <= logged.time - self._attended < _AT_THE_BENCH:
                action = "Go to the bench. `chamberd status` shows the task"
                return self._begin("task", "warning", "a task waits for a person", action)
            case Kind.DONE:
                self._attended = logged.time
                return self._end("task")
            case Kind.ENTRIES_DUE:
                title = f"checkpoint {event.detail['checkpoint']} needs a person's entries"
                said: _Said = "warning", title, "Make them, and enter them with `chamberd record`"
                return self._begin("entries", *said) if event.detail["wait"] else said
            case Kind.STAGE:
                return self._end("entries")
            case Kind.INTERRUPTED:
                action = "Start chamberd again. Until then the run earns no exposure"
                return self._begin("down", "warning", "chamberd was shut down", action)
            case Kind.RESUMED:
                action = "Find out why: a power cut, an update or a crash"
                return self._end("down") or ("warning", "chamberd was cut off, and is back", action)
        return None

    def _is_known(self, hold: str) -> bool:
        """A person made it, or it is part of an incident that has been told."""
        lost = any(incident.startswith("lost ") for incident in self._open)
        return hold == "paused" or (lost and hold in _FOR_WANT_OF_AN_INSTRUMENT)

    def _begin(self, incident: str, severity: Severity, title: str, action: str) -> _Said | None:
        is_news, self._open[incident] = self._open.get(incident) != title, title
        return (severity, title, action) if is_news else None

    def _end(self, incident: str) -> _Said | None:
        title = self._open.pop(incident, None)
        return ("success", f"cleared: {title}", NOTHING) if title else None
