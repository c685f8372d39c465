"""The hours in which somebody is in the laboratory."""

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from chamberd.model.fields import Model
from chamberd.model.times import zone_named

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _weekdays(written: object) -> object:
    """Read "Mon-Fri", "Mon, Wed" or a list of such, as numbers from 0 for Monday."""
    listed = [written] if isinstance(written, str) else written
    if not (isinstance(listed, list) and all(isinstance(one, str) for one in listed)):
        return written
    days: set[int] = set()
    for part in ",".join(listed).lower().split(","):
        ends = [end.strip()[:3] for end in re.split(r"-|–| to ", part)]
        if len(ends) > 2 or not set(ends) <= set(_DAYS):
            raise ValueError(f'{part.strip()!r} names no days. Write them like "Mon-Fri"')
        first, last = _DAYS.index(ends[0]), _DAYS.index(ends[-1])
        days |= {(first + later) % 7 for later in range((last - first) % 7 + 1)}
    return sorted(days)


class WorkingHours(Model):
    days: Annotated[tuple[int, ...], BeforeValidator(_weekdays), Field(min_length=1)] = (*range(5),)
    start: time = time(9)
    end: time = time(17)
    holidays: Annotated[tuple[date, ...], Field(max_length=1000)] = ()
    zone: str | None = None  # Such as "Europe/Berlin". By default the PC's.

    @field_validator("zone")
    @classmethod
    def _is_known(cls, zone: str | None) -> str | None:
        if zone:
            zone_named(zone)
        return zone

    @model_validator(mode="after")
    def _is_a_day(self) -> Self:
        if self.start.tzinfo or self.end.tzinfo:
            raise ValueError("`start` and `end` take no zone. Give that as `zone`")
        if self.end <= self.start or not set(self.days) <= set(range(7)):
            raise ValueError('there are no such hours. Write start = "09:00" and end = "17:00"')
        return self

    def local(self, moment: float) -> datetime:
        """Return a UTC time, in seconds since 1970, as the laboratory's clocks show it."""
        return datetime.fromtimestamp(moment, UTC).astimezone(self._zone)

    def next_opening(self, moment: float, lasting: float = 0.0) -> float:
        """Return the first moment from this one at which a task of so many seconds can begin.

        A task that is longer than a working day begins at the start of one.
        """
        day = self.local(moment).date()
        while True:
            if day.weekday() in self.days and day not in self.holidays:
                opens, closes = (
                    datetime.combine(day, one, self._zone).timestamp()
                    for one in (self.start, self.end)
                )
                if moment <= max(closes - lasting, opens):
                    return max(moment, opens)
            day += timedelta(days=1)

    @property
    def _zone(self) -> tzinfo | None:
        return zone_named(self.zone).rules if self.zone else None
