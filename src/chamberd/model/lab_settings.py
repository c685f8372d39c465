"""A change to a setting that belongs to the lab, such as an alarm or a voltage limit."""

from dataclasses import dataclass

Value = float | bool | str


@dataclass(frozen=True)
class Change:
    setting: str
    was: Value
    now: Value  # Equal to `was` for a setting that is only kept as the lab had it.
    unit: str = ""
