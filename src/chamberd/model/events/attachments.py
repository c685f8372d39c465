"""Events of the photographs and documents that people attach to a run."""

from dataclasses import dataclass, field
from typing import Any

from chamberd.model.records import Event, Kind


@dataclass(frozen=True, kw_only=True)
class Attached(Event):
    """A file about a specimen, an inspection (`checkpoint` and `check`), both, or the whole run."""

    kind = Kind.ATTACHMENT
    number: int  # 1, 2, 3 … within a run.
    author: str
    caption: str
    name: str
    media_type: str
    size: int  # Bytes.
    sha256: str
    checkpoint: int | None = None
    check: str | None = None
    preview: str | None = None  # The SHA-256 of a picture's upright JPEG,
    width: int | None = None  # and the picture's own pixels when it is upright.
    height: int | None = None
    # The bytes by their SHA-256, on their way to the writer. An event that was read has none.
    contents: dict[str, bytes] = field(default_factory=dict, repr=False, compare=False)

    @property
    def detail(self) -> dict[str, Any]:
        return {key: value for key, value in super().detail.items() if key != "contents"}


@dataclass(frozen=True, kw_only=True)
class Detached(Event):
    """An attachment was a mistake. It stays in the file, and is no longer shown."""

    kind = Kind.DETACHMENT
    number: int
    author: str
    reason: str
