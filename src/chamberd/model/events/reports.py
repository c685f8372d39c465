"""The event by which a report stops being a draft."""

from dataclasses import dataclass

from chamberd.model.records import Event, Kind


@dataclass(frozen=True, kw_only=True)
class Issued(Event):
    kind = Kind.ISSUED
    author: str
    number: str
    revision: int  # 0 for the first issue.
    reason: str
    changes: list[str]  # Since the issue before.
    particulars: dict[str, str]  # What the report states and no instrument knows.
    covers: dict[str, int]  # The uuid of each run in it → the last event that it took in.
