"""The air around the specimens, and the harm that it may have done them.

Where two sensors differ, each figure here is the less favourable one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from chamberd.model import psychrometry
from chamberd.model.events import Harmed
from chamberd.model.records import Event
from chamberd.model.timeline import ROOM_TEMPERATURE

SATURATED = 99.5  # %RH at the specimens' surface, from which they are taken to be wet.
MOIST_DEW_POINT = 25.0  # Above it, air that merely cools to a lab's temperature can condense.


@dataclass(slots=True)
class Air:
    seen_at: float | None = None
    coldest: float = ROOM_TEMPERATURE
    hottest: float = ROOM_TEMPERATURE
    dew_point: float | None = None
    specimens: float = ROOM_TEMPERATURE  # An estimate: they follow the air with a lag.
    surface_humidity: float | None = None  # %RH, at the coldest of the air and the specimens.
    overheated: bool = False

    def see(
        self,
        readings: Sequence[tuple[float, float | None]],
        now: float,
        lag: float,
        gap: bool = False,
    ) -> None:
        """`readings` holds each sensor's °C and %RH. Through a `gap` the air may have been cold."""
        coldest = min(celsius for celsius, _ in readings)
        if not lag:
            self.specimens = coldest
        elif self.seen_at is None:
            self.specimens = min(self.specimens, coldest)
        else:
            share = -math.expm1((self.seen_at - now) / lag)
            meanwhile = min(self.coldest, coldest) if gap else (self.coldest + coldest) / 2
            self.specimens += (meanwhile - self.specimens) * share
        self.seen_at, self.coldest = now, coldest
        self.hottest = max(celsius for celsius, _ in readings)
        self.dew_point = max(
            (psychrometry.dew_point(celsius, rh) for celsius, rh in readings if rh is not None),
            default=None,
        )
        self.surface_humidity = None
        if self.dew_point is not None:
            surface = min(self.specimens, coldest)
            self.surface_humidity = psychrometry.humidity_at(surface, self.dew_point)

    def heat_harm(self, ceiling: float) -> list[Event]:
        before, self.overheated = self.overheated, self.hottest > ceiling
        if before or not self.overheated:
            return []
        what = f"Over-temperature: {self.hottest:.1f} °C is above {ceiling:g} °C"
        return [_harm("over_temperature", what)]

    def moisture_harm(
        self, unwatched_dew_point: float | None, *, is_meant: bool = False
    ) -> list[Event]:
        """`unwatched_dew_point` is the last one before a gap in which nothing should have moved."""
        if (self.surface_humidity or 0.0) >= SATURATED and not is_meant:
            what = (
                f"Condensation is likely: the dew point is {self.dew_point:.1f} °C, and the "
                f"specimens may be at {min(self.specimens, self.coldest):.1f} °C"
            )
        elif unwatched_dew_point and unwatched_dew_point > max(self.coldest, MOIST_DEW_POINT):
            what = (
                f"Condensation is likely: unobserved, the air cooled to {self.coldest:.1f} °C "
                f"from a dew point of {unwatched_dew_point:.1f} °C"
            )
        else:
            return []
        return [_harm("condensation", what)]


def _harm(cause: Literal["over_temperature", "condensation"], what: str) -> Event:
    return Harmed(f"{what}. Later failures are suspect", cause=cause)
