"""What a run owes to chamber logs: the files that it was imported from, and its filled gaps."""

from dataclasses import asdict, dataclass, field
from typing import Any

from chamberd.model import events
from chamberd.model.records import Event, iso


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
    unshown: list[str] = field(default_factory=list)  # What its files do not show,
    bars_accept: str | None = None  # and the first of these that an accept cannot do without.
    fills: list[Fill] = field(default_factory=list)

    def hear(self, event: Event) -> None:
        match event:
            case events.Imported():
                self.files, self.still = event.files, event.still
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
