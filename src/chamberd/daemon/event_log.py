"""One line in the log for each event. A link that keeps flapping is summed up instead."""

import logging
from collections import defaultdict, deque

from chamberd.model.events import Held, InstrumentBack, InstrumentLost, Released
from chamberd.model.records import Event, Kind

log = logging.getLogger("chamberd")

_WARNINGS = {
    Kind.HOLD,
    Kind.HARM,
    Kind.WARNING,
    Kind.INSTRUMENT_LOST,
    Kind.EXCURSION,
    Kind.FAILURE,
    Kind.DOUBT,
    Kind.FINDING,
}
_FLAPS = {
    Kind.INSTRUMENT_LOST,
    Kind.INSTRUMENT_BACK,
    Kind.HOLD,
    Kind.RELEASED,
    Kind.EXCURSION,
    Kind.EXCURSION_ENDED,
}
_MOST_LINES, _WINDOW_SECONDS = 10, 3600.0  # For one kind of event, about one thing.


class EventLog:
    def __init__(self, label: str) -> None:
        self._label = label
        self._recent: defaultdict[object, deque[float]] = defaultdict(
            lambda: deque(maxlen=_MOST_LINES)
        )
        self._unsaid: defaultdict[object, int] = defaultdict(int)

    def tell(self, event: Event, now: float) -> None:
        line = " ".join(event.message.split())
        if isinstance(event, Held):
            line = f"{line}. {event.remedy}"
        if event.kind in _FLAPS and not _concerns_a_person(event):
            key = (
                event.kind,
                isinstance(event, InstrumentLost | InstrumentBack) and event.instrument,
            )
            recent = self._recent[key]
            if len(recent) == _MOST_LINES and now - recent[0] < _WINDOW_SECONDS:
                self._unsaid[key] += 1
                return
            recent.append(now)
            if unsaid := self._unsaid.pop(key, 0):
                line += f" (and {unsaid} more like it, which are in the run file)"
        level = logging.WARNING if event.kind in _WARNINGS else logging.INFO
        log.log(level, "%s: %s: %s", self._label, event.kind.value, line)


def _concerns_a_person(event: Event) -> bool:
    by_a_person = isinstance(event, Released) and event.author is not None
    return by_a_person or (isinstance(event, Held) and event.needs_person)
