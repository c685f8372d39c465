"""Lays a plan over its preset, and lists where it departs from the method."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from fnmatch import fnmatchcase

from chamberd.config.document import Keys, Table, dig, place
from chamberd.model.plan import Deviation, Plan

NONE = "none"  # TOML has no null, so this word takes a key away.

_PROCEDURE = ("checks", "steps", "sequence", "purpose")  # Even adding to these is a deviation.
_REMOVABLE = ("checks", "steps", "decision")
_LEFT_TO_THE_LAB = (
    *("lot.specimens", "groups.*.specimens", "groups.*.parts", "*.description", "confirmed"),
    *("steps.*.current_limit", "steps.*.wait", "steps.*.watch_every", "*.guard_band"),
)
_KINDS = ("do", "quantity", "model")  # A table of another kind keeps none of the old keys.
_LIMITS = {"at_least", "at_most", "below", "max_rise", "max_fall", "mean"}
_LISTS_OF = {
    "checks": ("checks", "watch", "watch_cold", "watch_hot"),
    "steps": ("checkpoint",),
}


def merged(base: Table, over: Table) -> Table:
    result = dict(base)
    for key, value in over.items():
        old = base.get(key)
        if isinstance(old, dict) and isinstance(value, dict) and _same_kind(old, value):
            value = merged(old, value)
        result[key] = value
    return result


def overlay(method: Table, own: Table, copies: Mapping[Keys, list[str]]) -> Table:
    """The whole plan. Lists of steps and checks follow those that were repeated or taken away."""
    table = deepcopy(merged(method, own))
    if isinstance(own.get("groups"), dict):  # Their order is that of the channels.
        table["groups"] = {
            name: table["groups"][name] for name in (*own["groups"], *table["groups"])
        }
    for name, check in tables_in(own, "checks").items():
        if check.keys() & _LIMITS and _restates(dig(method, ("checks", name)), check):
            # The method's source does not vouch for a limit that the plan has changed.
            table["checks"][name] |= {"source": "this plan", "unconfirmed": False} | check
    for section in ("checks", "steps"):
        _inherit(table, section)
    renamed = {keys: names for keys, names in copies.items() if dig(own, keys) is None}
    for section in _REMOVABLE:
        renamed |= {keys: [] for keys in take_away(table.get(section), (section,))}
    follow(table, renamed)
    return table


def follow(table: Table, renamed: Mapping[Keys, list[str]]) -> None:
    for section, holder, key in references(table):
        holder[key] = [new for old in holder[key] for new in renamed.get((section, old), [old])]


def references(table: Table) -> Iterator[tuple[str, Table, str]]:
    """Each list of names: the section that defines them, and the table and key that hold it."""
    steps = list(tables_in(table, "steps").values())
    legs = (
        leg for step in steps if isinstance(step.get("segments"), list) for leg in step["segments"]
    )
    steps = [*steps, *(leg for leg in legs if isinstance(leg, dict))]
    lists = [(s, step, key) for step in steps for s, keys in _LISTS_OF.items() for key in keys]
    for section, holder, key in [("steps", table, "sequence"), *lists]:
        if isinstance(names := holder.get(key), list) and all(isinstance(n, str) for n in names):
            yield section, holder, key


def tables_in(table: Table, section: str) -> dict[str, Table]:
    found = table.get(section)
    return (
        {k: v for k, v in found.items() if isinstance(v, dict)} if isinstance(found, dict) else {}
    )


def take_reasons(table: Table, keys: Keys = ()) -> dict[Keys, str]:
    """Removes each `reason`, and returns them by the table that they stood in."""
    reasons = {keys: table.pop("reason")} if isinstance(table.get("reason"), str) else {}
    for key, value in table.items():
        if isinstance(value, dict):
            reasons |= take_reasons(value, (*keys, key))
    return reasons


def reason_for(keys: Keys, reasons: Mapping[Keys, str]) -> str:
    """The reason in the nearest table around the key."""
    return next((reasons[keys[:n]] for n in range(len(keys), -1, -1) if keys[:n] in reasons), "")


def deviations(
    method: Table, own: Table, plans: tuple[Plan | None, Plan], reasons: Mapping[Keys, str]
) -> Iterator[Deviation]:
    """`plans` are the method's and the user's, which tell "20 Mohm" from a real change."""
    before, after = (plan.model_dump() if plan else {} for plan in plans)
    for keys, was, now in (*_changes(method, own, ()), *_changes_for_groups(method, own)):
        if any(fnmatchcase(place(keys), free) for free in _LEFT_TO_THE_LAB):
            continue
        if was is None and (keys[0] not in _PROCEDURE or now == NONE):
            continue
        # A voltage's unit also says whether it is AC.
        told = (keys, (*keys[:-1], "ac")) if keys[-1] == "voltage" else (keys,)
        if dig(before, keys) is None or any(dig(before, k) != dig(after, k) for k in told):
            reason = reason_for(keys, reasons)
            yield Deviation(key=place(keys), method=_text(was), plan=_text(now), reason=reason)


def _inherit(table: Table, section: str) -> None:
    """`like` copies another table of the section, as it stands after the overrides."""
    for name, own in tables_in(table, section).items():
        original = dig(table, (section, str(own.get("like")))) if "like" in own else None
        if original == NONE:
            table[section][name] = NONE
        elif isinstance(original, dict) and "like" not in original:
            table[section][name] = deepcopy(original) | own
            del table[section][name]["like"]


def _changes(method: Table, own: Table, keys: Keys) -> Iterator[tuple[Keys, object, object]]:
    for key, now in own.items():
        was = method.get(key)
        if isinstance(now, dict) and isinstance(was, dict) and _same_kind(was, now):
            yield from _changes(was, now, (*keys, key))
        elif now != was:
            yield (*keys, key), was, now


def _changes_for_groups(method: Table, own: Table) -> Iterator[tuple[Keys, object, object]]:
    """Yield where a tested group of the plan's own sets other limits than the method's."""
    for name, group in tables_in(own, "groups").items():
        if name not in tables_in(method, "groups") and group.get("role", "test") == "test":
            ruled: Table = {key: group[key] for key in ("checks", "decision") if key in group}
            number = {key: group[key] for key in ("acceptance_number",) if key in group}
            ruled = merged(ruled, {"decision": number} if number else {})
            for keys, was, now in _changes(method, ruled, ("groups", name)):
                yield keys, "not set" if was is None else was, now


def _same_kind(old: Table, new: Table) -> bool:
    return all(old[key] == new[key] for key in _KINDS if key in old and key in new)


def _restates(original: object, check: Table) -> bool:
    return isinstance(original, dict) and any(
        check[key] != original.get(key) for key in check.keys() & _LIMITS
    )


def take_away(table: object, keys: Keys) -> Iterator[Keys]:
    """Remove each key that is set to "none", and yield its place."""
    if not isinstance(table, dict):
        return
    for key, value in list(table.items()):
        if value != NONE:
            yield from take_away(value, (*keys, key))
        elif key == "acceptance_number":
            table[key] = None  # Left out, it would be 0.
        else:
            del table[key]
            yield (*keys, key)


def _text(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or NONE
    return NONE if value is None else str(value).lower() if isinstance(value, bool) else str(value)
