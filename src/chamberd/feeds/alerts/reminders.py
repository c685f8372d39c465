"""When to repeat what needs a person, until somebody acknowledges it."""

import time
from collections.abc import Hashable, Mapping

from chamberd.model.feeds import Alerts


class Reminders:
    """Keeps the time of each call for one destination. All times are real, and monotonic."""

    def __init__(self, settings: Alerts) -> None:
        self._after, self._every = settings.after, settings.repeat_every
        self._next: dict[Hashable, float | None] = {}

    def due(self, calls: Mapping[Hashable, float]) -> list[Hashable]:
        """Return the calls to remind of now. `calls` gives the age of each that is unanswered."""
        now = time.monotonic()
        self._next = {key: self._next.get(key, self._first(now, age)) for key, age in calls.items()}
        return [key for key, at in self._next.items() if at is not None and at <= now]

    def sent(self, calls: list[Hashable]) -> None:
        again = time.monotonic() + self._every if self._every else None
        self._next |= dict.fromkeys(calls, again)

    def _first(self, now: float, age: float) -> float | None:
        if self._after is not None:
            return now + self._after - age
        return now + self._every if self._every else None  # It has had the alert itself.
