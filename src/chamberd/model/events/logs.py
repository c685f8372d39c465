"""Events of chamber logs: a test that was imported from them, and a gap that one has filled."""

from dataclasses import dataclass
from typing import Any, Literal

from chamberd.model.records import Event, Kind


@dataclass(frozen=True, kw_only=True)
class Imported(Event):
    """The whole run was made from files, of a test that chamberd did not drive."""

    kind = Kind.IMPORTED
    author: str
    files: list[dict[str, str]]  # The `name`, `sha256` and `role` of each.
    understood: list[str]  # How they were read.
    still: bool  # Whether the logged temperature never wavers, as a set point would not.


@dataclass(frozen=True, kw_only=True)
class Unshown(Event):
    """The files of an imported run do not show that a stage was carried out as planned."""

    kind = Kind.UNSHOWN
    stage: int
    bars_accept: bool


@dataclass(frozen=True, kw_only=True)
class Filled(Event):
    """A log shows a time that the run did not see, and what it shows is added to this stage."""

    kind = Kind.FILLED
    author: str
    reason: str
    files: list[dict[str, str]]
    understood: list[str]
    stage: int
    since: float  # In seconds since the run began, so it is negative before that.
    until: float
    credited: float  # Hours or cycles.
    compared: int  # The run's own readings that the log was found to agree with.
    # What was judged. A row is a time, and then a value or None for each quantity.
    interval: float
    quantities: list[str]
    rows: list[list[Any]]
    harm: Literal["over_temperature", "condensation"] | None = None
