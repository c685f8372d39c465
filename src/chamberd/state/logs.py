"""What a run owes to chamber logs: the files that it was imported from, and its filled gaps."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from chamberd.model import events
from chamberd.model.records import Event, iso
from chamberd.model.text import show_exposure, some
from chamberd.model.times import show_time

_MOST_LISTED = 6


@dataclass(slots=True)
class Fill:
    since: float  # In seconds since the run began.
    until: float
    credited: float  # Hours or cycles.
    author: str
    files: list[dict[str, str]]


@dataclass(slots=True)
class Logs:
    files: list[dict[str, str]] = field(default_factory=list)  # Of an imported run.
    still: bool = False  # Whether its temperature never wavers, as a set point would not.
    froze: bool = False  # Whether one of its readings stood still for a time.
    unshown: list[str] = field(default_factory=list)  # What its files do not show,
    bars_accept: str | None = None  # and the first of these that an accept cannot do without.
    fills: list[Fill] = field(default_factory=list)

    def hear(self, event: Event) -> None:
        match event:
            case events.Imported():
                self.files, self.still = event.files, event.still
            case events.SensorFroze() if self.files:
                self.froze = True
            case events.Unshown():
                self.unshown.append(event.message)
                if event.bars_accept and not self.bars_accept:
                    self.bars_accept = event.message
            case events.Filled():
                span = event.since, event.until
                self.fills.append(Fill(*span, event.credited, event.author, event.files))

    def as_data(self, origin: float) -> dict[str, Any]:
        """`origin` is the UTC from which the run's seconds count."""
        filled = [asdict(one) for one in self.fills]
        for one in filled:
            one |= {f"{end}_utc": iso(origin + one.pop(end)) for end in ("since", "until")}
        return {"files": self.files, "unshown": self.unshown, "filled": filled}


def in_words(logs: dict[str, Any], basis: str) -> Iterator[str]:
    """Yield what a reader of a result must know, given the `logs` of a run's summary."""
    if logs["files"]:
        yield f"chamberd did not drive this test. It was imported from {_listed(logs['files'])}"
        yield "Its plan was given afterwards, and its readings are dated by that plan and the log"
    yield from logs["unshown"][:_MOST_LISTED]
    if more := len(logs["unshown"][_MOST_LISTED:]):
        yield f"The events have {more} more such remarks"
    for one in logs["filled"]:
        when = " to ".join(show_time(one[f"{end}_utc"]) for end in ("since", "until"))
        credit = show_exposure(one["credited"], basis)
        yield f"{credit} from {when} rest on {_listed(one['files'])}, given by {one['author']}"


def _listed(files: list[dict[str, str]]) -> str:
    return some([f"{one['name']} (SHA-256 {one['sha256']})" for one in files], _MOST_LISTED)
