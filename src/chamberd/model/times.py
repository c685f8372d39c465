"""Times of day, as people write them and as we write them back. What is written can be read."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from chamberd.model.errors import BadInput, Problem

ZONE_FORMS = "UTC, local (this PC's), an offset such as +09:00, or a name such as Europe/Berlin"
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) ")


@dataclass(frozen=True)
class Zone:
    """The zone that a clock was set to."""

    name: str
    rules: tzinfo | None  # None is this PC's own, which needs no time-zone database.

    def instants(self, wall: datetime) -> tuple[float, ...]:
        """Return each moment, in seconds since 1970, at which a clock in this zone showed `wall`.

        There are two in the hour that repeats when clocks go back, and none in the one skipped.
        """
        first, second = (wall.replace(tzinfo=self.rules, fold=n).timestamp() for n in (0, 1))
        if first == second:
            return (first,)
        return (first, second) if first < second else ()

    def clock(self, time: float) -> datetime:
        """Return what a clock in this zone showed at `time`, with its offset."""
        return datetime.fromtimestamp(time, UTC).astimezone(self.rules)


UTC_ZONE, LOCAL_ZONE = Zone("UTC", UTC), Zone("this PC's time", None)


class Taken(NamedTuple):
    """A time that was read."""

    moment: datetime  # It always has an offset.
    note: str  # How it was taken, if it named no zone. Always show it to the user.


def zone_named(text: str, place: str = "") -> Zone:
    """Return the zone for one of ZONE_FORMS. Raises BadInput."""
    name = text.strip()
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC_ZONE
    if name.lower() == "local":
        return LOCAL_ZONE
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) <= 14:
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        rules = timezone(-ahead if offset[1] == "-" else ahead)
        return Zone(str(rules), rules)
    # Abbreviations are refused: CST is used in Chicago, Havana and Shanghai.
    if "/" in name:
        with suppress(KeyError, ValueError, OSError):
            return Zone(name, ZoneInfo(name))
        if not (known := available_timezones()):
            cause = f"this PC has no time-zone database in which to look up {name!r:.60}"
            raise BadInput(Problem(cause, "Run: pip install tzdata. Or give an offset", "", place))
        for spelt in known:
            if spelt.casefold() == name.casefold():
                return Zone(spelt, ZoneInfo(spelt))
    raise BadInput(Problem(f"{name!r:.60} is not a time zone", f"Give {ZONE_FORMS}", place=place))


def read_time(written: str | datetime, assumed: Zone, place: str = "") -> Taken:
    """Read ISO 8601, perhaps with a zone after it. Raises BadInput.

    A time with no zone is taken in `assumed`. Of an hour that repeats, the first is taken.
    """
    try:
        wall, named = _parts(written, place) if isinstance(written, str) else (written, None)
        if wall.tzinfo:
            return Taken(wall.astimezone(UTC), "")
        zone = named or assumed
        instants = zone.instants(wall)
        moments = [zone.clock(instant) for instant in instants]
        readings = [show_time(instant) for instant in instants]
    except BadInput:
        raise
    except (ValueError, OverflowError, OSError):
        remedy = f"Write it like 2031-05-17 08:30 UTC. The zone is {ZONE_FORMS}"
        raise BadInput(Problem(f"{written!r:.60} is not a time", remedy, place=place)) from None
    if not moments:
        cause = f"{written} never came in {zone.name}, because the clocks went forward"
        raise BadInput(Problem(cause, "Check it, or give its offset, as in +01:00", place=place))
    if len(moments) > 1:
        note = f"{written} came twice in {zone.name}, and was taken as the first: {readings[0]}"
    elif named:
        note = ""
    else:
        note = f"{written} names no zone, and was taken as {zone.name}"
        note += "" if zone is UTC_ZONE else f": {readings[0]}"
    return Taken(moments[0], f"{place} {note}".strip() if note else "")


def show_time(time: float | str, zone: Zone = UTC_ZONE) -> str:
    """Write seconds since 1970, or ISO 8601, to the minute and with its zone."""
    shown = zone.clock(datetime.fromisoformat(time).timestamp() if isinstance(time, str) else time)
    return f"{shown:%Y-%m-%d %H:%M} {timezone(shown.utcoffset() or timedelta())}"


def _parts(text: str, place: str) -> tuple[datetime, Zone | None]:
    text = _WEEKDAY.sub("", text.strip())
    with suppress(ValueError):
        return datetime.fromisoformat(text), None
    clock, _, zone = text.rpartition(" ")
    if (wall := datetime.fromisoformat(clock.strip())).tzinfo or zone[0].isdigit():
        raise ValueError(text)
    return wall, zone_named(zone, place)
