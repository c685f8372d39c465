"""What the run's own events say of it: who is on the bench, and what stands in its way."""

from dataclasses import dataclass, field
from typing import Any

from chamberd.model.records import Event, Kind


@dataclass(frozen=True, slots=True)
class Hold:
    cause: str
    message: str
    remedy: str
    needs_person: bool
    since: float  # UTC.
    check: str | None = None  # The one whose readings are doubted.


@dataclass(frozen=True, slots=True)
class Request:
    """A task for a person."""

    task: str
    message: str
    confirm: bool  # Whether they must say that it is done. Otherwise the readings show it.


@dataclass(slots=True)
class Situation:
    bias: float = 0.0
    hold: Hold | None = None
    released: str | None = None  # The cause of the last hold that a person ended, in this stage.
    vouched: str | None = None  # A check whose cables a person has seen to, for its next scan.
    request: Request | None = None
    entries_asked: bool = False  # In this stage,
    entries_awaited: list[str] = field(default_factory=list)  # and the checks that it waits for.
    interrupted: bool = False
    stopping: bool = False  # On a person's word,
    abruptly: bool = False  # and even without a ramp.
    winding_down: bool = False
    finished: bool = False
    warnings: dict[str, str] = field(default_factory=dict)  # Cause → message.
    instruments: dict[str, dict[str, Any]] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)  # Instrument → message.

    def hear(self, event: Event, time: float) -> None:  # noqa: C901 - one case for each kind
        detail = event.detail
        match event.kind:
            case Kind.BIAS:
                self.bias = detail["volts"]
            case Kind.STAGE:
                self.released = self.request = None
                self.entries_asked, self.entries_awaited = False, []
            case Kind.ENTRIES_DUE:
                self.entries_asked = True
                self.entries_awaited = list(detail["checks"]) if detail["wait"] else []
            case Kind.HOLD:
                cause, remedy, person = detail["cause"], detail["remedy"], detail["needs_person"]
                self.hold = Hold(cause, event.message, remedy, person, time, detail.get("check"))
            case Kind.RELEASED:
                if self.hold and detail.get("author"):
                    self.released, self.vouched = self.hold.cause, self.hold.check
                self.hold = None
            case Kind.REQUEST:
                self.request = Request(detail["task"], event.message, detail["confirm"])
            case Kind.DONE:
                self.request = None
            case Kind.INTERRUPTED | Kind.RESUMED:
                self.interrupted = event.kind is Kind.INTERRUPTED
            case Kind.STOPPING:
                self.stopping, self.abruptly, self.entries_awaited = True, detail["now"], []
            case Kind.WINDING_DOWN:
                self.winding_down = True
            case Kind.FINISHED:
                self.finished, self.hold, self.request = True, None, None
            case Kind.WARNING:
                self.warnings[detail["cause"]] = event.message
            case Kind.WARNING_CLEARED:
                self.warnings.pop(detail["cause"], None)
            case Kind.INSTRUMENT:
                self.instruments[detail["instrument"]] = dict(detail)
            case Kind.INSTRUMENT_LOST:
                self.lost[detail["instrument"]] = event.message
            case Kind.INSTRUMENT_BACK:
                self.lost.pop(detail["instrument"], None)

    def warn(self, cause: str, message: str | None, *, repeat: bool = False) -> list[Event]:
        """What puts a warning on record once, or with None clears it. `repeat` allows updates."""
        standing, detail = self.warnings.get(cause), {"cause": cause}
        if message is None:
            cleared = Event(Kind.WARNING_CLEARED, f"No longer so: {standing}", detail=detail)
            return [cleared] if standing else []
        is_news = standing is None or (repeat and standing != message)
        return [Event(Kind.WARNING, message, detail=detail)] if is_news else []
