"""Which channel each specimen is on, where the order of the plan does not say."""

import re
from itertools import count

from chamberd.config.findings import Findings
from chamberd.model.bench import Station
from chamberd.model.fixture import Contact
from chamberd.model.plan import Plan

_CHANNEL = re.compile(r"(?:(.+?)\s*[:/ ]\s*)?(?:ch\.?\s*)?(\d{1,5})", re.IGNORECASE)


def with_places(plan: Plan, station: Station, findings: Findings) -> Plan:
    """Place the specimens whose channel a sheet names, then the rest, then the replacements."""
    lot = plan.lot
    if not (lot.channels or lot.replaces):
        return plan
    wired = station.fixture.first_contacts
    places: dict[str, int] = {}
    for name, written in lot.channels.items() if wired else ():
        try:
            if (place := _place_of(written, wired)) in places.values():
                raise ValueError(f"the channel {written!r} is taken. Give each one of its own")
            places[name] = place
        except ValueError as error:
            cause, _, remedy = str(error).partition(". ")
            findings.add("lot.specimens", f"{name}: {cause}", remedy)
    taken = set(places.values())
    free = (place for place in count() if place not in taken)
    places |= {n: next(free) for n in lot.specimens if n not in places and n not in lot.replaces}
    for new, old in lot.replaces.items():
        places[new] = places[old]
    return plan.with_changes(lot=lot.model_copy(update={"places": places}))


def _place_of(written: str, wired: tuple[Contact, ...]) -> int:
    given = _CHANNEL.fullmatch(written.strip())
    found = [
        place
        for place, (instrument, channel) in enumerate(wired)
        if given
        and int(given[2]) == channel
        and (given[1] or instrument) in (instrument, "ch", "CH")
    ]
    example = f"{wired[0].instrument}:{wired[0].channel}"
    if not found:
        raise ValueError(f"the fixture has no channel {written!r}. Write it like {example!r}")
    if found[1:]:
        raise ValueError(f"several instruments have a channel {written}. Write it like {example!r}")
    return found[0]
