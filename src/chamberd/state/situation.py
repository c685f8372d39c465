"""What a run's events say of it now: its hold, its warnings, its instruments and what it awaits."""

from dataclasses import dataclass, field
from typing import Any

from chamberd.model import events
from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.lab_settings import Change
from chamberd.model.records import Event
from chamberd.state.attachments import Attachments


@dataclass(frozen=True, slots=True)
class Hold:
    cause: HoldCause
    message: str
    remedy: str
    needs_person: bool
    since: float  # UTC.
    check: str | None = None  # The check whose readings are in doubt.


@dataclass(frozen=True, slots=True)
class Request:
    """A task for a person."""

    task: str
    message: str
    confirm: bool  # Whether they must say that it is done. Otherwise the readings show it.


@dataclass(slots=True)
class Situation:
    rules: int = 1  # The number of the rules that have judged it most recently.
    bias: float = 0.0
    bias_since: float = 0.0  # UTC.
    hold: Hold | None = None
    released: HoldCause | None = None  # The last hold that a person ended, in this stage.
    cables_checked: str | None = None  # A check whose next scan counts, on a person's word.
    request: Request | None = None
    entries_asked: bool = False  # In this stage,
    entries_awaited: list[str] = field(default_factory=list)  # and the checks that it waits for.
    deferred_until: float | None = None  # UTC. This stage's readout waits for working hours.
    interrupted: bool = False
    stopping: bool = False  # On a person's word,
    abruptly: bool = False  # and even without a ramp.
    winding_down: bool = False
    finished: bool = False
    warnings: dict[WarningCause, str] = field(default_factory=dict)  # Cause → message.
    instruments: dict[str, dict[str, Any]] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)  # Instrument → message.
    changed: dict[str, list[Change]] = field(default_factory=dict)  # Not yet put back.
    attached: Attachments = field(default_factory=Attachments)

    def hear(self, event: Event, time: float) -> None:  # noqa: C901 - one case for each kind
        self.attached.hear(event)
        match event:
            case events.Started(rules=int(rules)) | events.RulesChanged(rules=rules):
                self.rules = rules
            case events.BiasSet():
                self.bias, self.bias_since = event.volts, time
            case events.StageEntered():
                self.released = self.request = self.deferred_until = None
                self.entries_asked, self.entries_awaited = False, []
            case events.EntriesDue():
                self.entries_asked = True
                self.entries_awaited = list(event.checks) if event.wait else []
            case events.Held():
                facts = event.cause, event.message, event.remedy, event.needs_person
                self.hold = Hold(*facts, time, event.check)
            case events.Released():
                if self.hold and event.author:
                    self.released, self.cables_checked = self.hold.cause, self.hold.check
                self.hold = None
            case events.Requested():
                self.request = Request(event.task, event.message, event.confirm)
            case events.Done():
                self.request = None
            case events.Interrupted() | events.Resumed():
                self.interrupted = isinstance(event, events.Interrupted)
            case events.Stopping():
                self.stopping, self.abruptly, self.entries_awaited = True, event.now, []
            case events.Deferred():
                self.deferred_until = time + event.duration_s
            case events.Amended():
                self.winding_down, self.deferred_until = False, None
            case events.WindingDown():
                self.winding_down = True
            case events.Finished():
                self.finished, self.hold, self.request = True, None, None
            case events.Warned():
                self.warnings[event.cause] = event.message
            case events.WarningCleared():
                self.warnings.pop(event.cause, None)
            case events.Identified():
                self.instruments[event.instrument] = event.detail
            case events.InstrumentLost():
                self.lost[event.instrument] = event.message
            case events.InstrumentBack():
                self.lost.pop(event.instrument, None)
            case events.SettingChanged():
                change = Change(event.setting, event.was, event.now, event.unit)
                self.changed.setdefault(event.instrument, []).append(change)
            case events.SettingPutBack():
                changes = self.changed.get(event.instrument, [])
                changes[:] = [one for one in changes if one.setting != event.setting]

    def warn(
        self, cause: WarningCause, message: str | None, *, repeat: bool = False
    ) -> list[Event]:
        """Return the event that raises this warning, or clears it if `message` is None.

        The list is empty if nothing changed. With `repeat`, a new wording is a change.
        """
        standing = self.warnings.get(cause)
        if message is None:
            cleared = events.WarningCleared(f"Warning cleared: {standing}", cause=cause)
            return [cleared] if standing else []
        is_news = standing is None or (repeat and standing != message)
        return [events.Warned(message, cause=cause)] if is_news else []
