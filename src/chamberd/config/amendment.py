"""A plan file, made into the next plan of a run that is under way; and what that loosens."""

from fnmatch import fnmatchcase
from itertools import count
from typing import TypeVar

from chamberd.config.differences import Change, plan_changes
from chamberd.model.fields import Band, Model
from chamberd.model.group import Group
from chamberd.model.lot import Lot
from chamberd.model.plan import Plan

M = TypeVar("M", bound=Model)

# Whatever is in none of these lists counts as a loosening.
_NEUTRAL = (
    *("report.*", "working_hours*", "inputs.*", "method", "lot.size", "lot.received", "*.source"),
    *("*.description", "*.mode", "*.unconfirmed", "*.time_to_extend", "*.assumed_shape"),
    *(
        "steps.*.current_limit",
        "*.wait",
        "*.in_climate",
        "safety.time_for_entries",
        "safety.drying",
    ),
    *("*.specimens", "lot.parts.*", "lot.places.*", "lot.channels.*", "lot.replaces.*"),
)
_STRICTER_IF_MORE = (
    *("at_least", "of_controls", "least_duration", "least_specimens", "required_exposure"),
    *("confidence", "duration", "cycles", "dwell", "required", "judge"),
)
_STRICTER_IF_LESS = (
    *("at_most", "below", "max_rise", "max_fall", "judged_from", "acceptance_number", "rate"),
    *("acceleration_factor", "within", "watch_every", "checkpoint_every", "longest_outage"),
)


def carried_over(running: Plan, loaded: Plan) -> Plan:
    """Return the loaded plan with all that the run has known, each in the place that it had.

    Records name specimens and checks by their place, so none is ever dropped or moved. A specimen
    that the file leaves out stays in the plan, to be withdrawn. One that is listed in its place
    replaces it.
    """
    old, new = running.lot, loaded.lot
    added = [one for one in new.specimens if one not in running.group_of]
    replaces = _replaced_in_the_list(running, loaded) | new.replaces | old.replaces
    lot = new.model_copy(
        update={
            "specimens": (*old.specimens, *added),
            "parts": new.parts | old.parts,
            "replaces": replaces,
            "channels": old.channels | new.channels,
            "pulls": {n: at for n, at in old.pulls.items() if n not in loaded.group_of} | new.pulls,
        }
    )
    return loaded.with_changes(
        lot=lot.model_copy(update={"places": _places(running, loaded, lot)}),
        groups=_groups(running, loaded, added),
        checks=running.checks | loaded.checks,
        is_amended=True,
        steps=running.steps
        | {n: _as_it_began(running, n, step) for n, step in loaded.steps.items()},
    )


def changes_from(running: Plan, loaded: Plan) -> list[Change]:
    """Return how a plan file differs from the plan that a run follows, amended or not."""
    carried = carried_over(running, loaded) if running.is_amended else loaded
    return plan_changes(running, carried)


def loosens(change: Change, amended: Plan) -> bool:
    """Whether a change could make acceptance easier."""
    was, now, (section, *_), key = change.was, change.now, change.keys, change.keys[-1]
    if any(fnmatchcase(change.key, one) for one in _NEUTRAL):
        return False
    step = amended.steps[change.keys[1]].outline if section == "steps" else None
    if step and step.segments and not step.stress and key != "within":
        return True  # Longer, warmer or new, a rest can dry a failure away.
    if was is None and len(change.keys) == 2 and section in ("steps", "checks", "groups"):
        first = next((stage for stage in amended.stages if stage.earns), None)
        return bool(step and step.stress and not (first and step.conditions == first.conditions))
    if "guard_band" in change.keys:
        return was is not None and (now is None or now < was)
    if isinstance(was, tuple) and isinstance(now, tuple):
        rest = iter(now)
        return not all(one in rest for one in was)
    if key in (*_STRICTER_IF_MORE, *_STRICTER_IF_LESS, "mean"):
        if was is None or now is None:
            return now is None or key == "least_specimens"  # With none, all must finish.
        return bool(now < was if key in _STRICTER_IF_MORE else now > was)
    return True


def _replaced_in_the_list(running: Plan, loaded: Plan) -> dict[str, str]:
    gone = {
        (running.group_of[one], place): one
        for one, place in running.places.items()
        if one not in loaded.group_of and one not in running.lot.replaces.values()
    }
    spots = ((one, (loaded.group_of[one], place)) for one, place in loaded.places.items())
    return {one: gone[spot] for one, spot in spots if spot in gone and one not in running.group_of}


def _places(running: Plan, loaded: Plan, lot: Lot) -> dict[str, int]:
    """A new specimen takes the place that its sheet names, or its forerunner's, or a free one."""
    places = dict(running.places)
    places |= {one: loaded.places[one] for one in loaded.lot.channels if one not in places}
    for one in (one for one in lot.specimens if one not in places):
        taken = set(places.values())
        free = next(place for place in count() if place not in taken)
        places[one] = places.get(lot.replaces.get(one, ""), free)
    return places


def _groups(running: Plan, loaded: Plan, added: list[str]) -> dict[str, Group]:
    groups = {}
    for name, group in (running.groups | loaded.groups).items():
        known = running.groups[name].specimens if name in running.groups else ()
        own = (*known, *(one for one in added if loaded.group_of[one] == name))
        taken_out = name not in loaded.groups
        groups[name] = group.model_copy(update={"specimens": own, "taken_out": taken_out})
    return groups


def _as_it_began(running: Plan, name: str, step: M) -> M:
    """Keep a band that a run of the first release stored with no nominal value."""
    began = dict(running.steps.get(name, ()))
    kept = {
        key: began[key]
        for key, band in step
        if isinstance(band, Band) and began.get(key) == band.model_copy(update={"nominal": None})
    }
    return step.model_copy(update=kept)
