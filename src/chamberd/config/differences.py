"""Where two plans, or two benches, differ: each key with its old value and its new one."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.fields import Band, Model, unit_of
from chamberd.model.plan import Plan
from chamberd.model.text import exposure_unit, some

Changes = dict[str, list[Any]]

_MOST_SHOWN = 8
_EXPOSURES = ("least_duration", "judged_from", "baseline")
_BAND_UNITS = {"humidity": "%RH", "bias": "V", "pressure": "Pa"}


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Changes:
    old, new = flat(before), flat(after)
    return {key: [old.get(key), new.get(key)] for key in old | new if old.get(key) != new.get(key)}


def flat(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in tree.items():
        found |= (
            flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return found


def listed(changes: Mapping[str, list[Any]]) -> str:
    shown = [f"{key} ({was!s:.40} → {now!s:.40})" for key, (was, now) in changes.items()]
    return ", ".join(shown[:_MOST_SHOWN]) + (" and more" if shown[_MOST_SHOWN:] else "")


class Change(NamedTuple):
    keys: tuple[str, ...]
    was: Any
    now: Any
    words: tuple[str, str]  # Both, as a plan would write them.

    @property
    def key(self) -> str:
        return ".".join(self.keys)


def plan_changes(stored: Plan, loaded: Plan) -> list[Change]:
    """Compare two plans, apart from what may differ while the plan file stays the same.

    A preset may have gained an input, later versions may find more deviations in the same
    procedure, and the qualifying run's file may have moved.
    """
    ignored = {
        ("deviations",),
        ("unconfirmed",),
        ("is_amended",),
        ("lot", "notes"),
        ("lot", "qualification", "database"),
    }
    ignored |= {("inputs", name) for name in loaded.inputs.keys() - stored.inputs.keys()}
    found = _changes(stored, loaded, (), exposure_unit(stored.basis))
    return [change for change in found if change.keys not in ignored]


def _changes(old: Any, new: Any, keys: tuple[str, ...], unit: str) -> Iterator[Change]:
    """Walk two models, or two tables, side by side."""
    before, after = _table(old), _table(new)
    for key in before | after:
        was, now = before.get(key), after.get(key)
        if _are_alike(was, now):
            continue
        is_table = isinstance(was, dict | Model) and not isinstance(was, Band)
        if is_table and type(was) is type(now) and key != "unconfirmed":
            yield from _changes(was, now, (*keys, key), unit)
        else:
            words = _written(old, key, was, unit), _written(new, key, now, unit)
            yield Change((*keys, key), was, now, words)


def _table(value: Model | dict[str, Any]) -> dict[str, Any]:
    keys = type(value).model_fields if isinstance(value, Model) else None
    return {key: getattr(value, key) for key in keys} if keys else dict(value)


def _are_alike(was: object, now: object) -> bool:
    """A band of the first release has no nominal value. Its run goes on at the band's centre."""
    if isinstance(was, Band) and isinstance(now, Band) and was.nominal is None:
        return was == now.model_copy(update={"nominal": None})
    return was == now


def _written(owner: object, key: str, value: object, exposure: str) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Band):
        aim = f", set to {value.set_point:g}" if value.set_point is not None else ""
        return value.show(_BAND_UNITS.get(key, "°C")) + aim
    if isinstance(value, Model | dict):
        stated = value.model_dump(exclude_defaults=True) if isinstance(value, Model) else value
        return "; ".join(f"{k} {_written(value, k, _table(value)[k], exposure)}" for k in stated)
    if isinstance(value, tuple | list):
        return some([_written(owner, key, one, exposure) for one in value], 12) or "none"
    if not isinstance(value, float):
        return str(value)
    unit = unit_of(owner, key) if isinstance(owner, Model) else exposure
    unit = exposure if key in (*_EXPOSURES, "checkpoint_at") else unit
    if isinstance(owner, Check) and key in ("at_least", "at_most", "below"):
        unit = owner.unit
    return units.show(value * 3600, "s", 6) if unit == "h" else units.show(value, unit, 6)
