"""What a run remembers of its attachments: enough to number them and to hold them to the limits."""

from dataclasses import dataclass, field

from chamberd.model.events import Attached, Detached
from chamberd.model.records import Event


@dataclass(frozen=True, slots=True)
class Kept:
    sha256: str
    size: int
    specimen: str | None
    checkpoint: int | None
    check: str | None


@dataclass(slots=True)
class Attachments:
    kept: list[Kept] = field(default_factory=list)  # Number 1 is the first.
    detached: list[int] = field(default_factory=list)

    @property
    def shown(self) -> dict[int, Kept]:
        """Those that were not detached, by number."""
        return {n: one for n, one in enumerate(self.kept, 1) if n not in self.detached}

    def size_with(self, new: Kept) -> int:
        """Return the bytes of them all and one more. A file that is attached twice counts once."""
        return sum({one.sha256: one.size for one in (*self.kept, new)}.values())

    def hear(self, event: Event) -> None:
        if isinstance(event, Attached):
            about = event.specimen, event.checkpoint, event.check
            self.kept.append(Kept(event.sha256, event.size, *about))
        elif isinstance(event, Detached):
            self.detached.append(event.number)
