"""Set points that lead to a climate without wetting the specimens, and without baking them.

Each is safe to stay at for ever, so a daemon that dies halfway leaves no danger behind.
"""

import math

from chamberd.model.psychrometry import dew_point, humidity_at
from chamberd.state.rules.air import MOIST_DEW_POINT, Air

DEW_MARGIN = 5.0  # K between the dew point and the specimens, where the climate itself allows it.
_ABOVE_DEW = 2.0  # K. Cooling waits for the dew point to fall ahead of it.
_NO_RAMP_NEEDED = 2.0  # K
_FROSTY = 10.0  # °C. No moisture is added to specimens that are colder.
_SETTLED = 0.3  # K between the specimens and the air.


class Ramp:
    def __init__(
        self, air: Air, celsius: float, humidity: float | None, rate: float, *, humid: bool = True
    ) -> None:
        """`rate` is in K/min. A `humidity` of None means no added moisture.

        `humid` says whether the chamber controls humidity. A second sensor may read it anyway.
        """
        self.complete = False
        self._target, self._humidity, self._rate = celsius, humidity, rate / 60
        self._celsius = air.hottest if air.hottest > celsius else air.coldest
        if abs(self._celsius - celsius) <= _NO_RAMP_NEEDED:
            self._celsius = celsius
        moist = humid and air.dew_point is not None and air.dew_point > MOIST_DEW_POINT
        self._carried = humidity_at(air.hottest, air.dew_point or 0.0) if moist else None

    def after(self, seconds: float, air: Air) -> tuple[float, float | None]:
        """The next °C and %RH. On the way they are whole numbers, which any controller takes."""
        humidity = None
        if self._celsius < self._target:
            self._celsius = min(self._celsius + self._rate * seconds, self._target)
            humidity = self._moisture(air)
        elif self._celsius > self._target:
            humidity = self._cool(self._rate * seconds, air)
        if self._celsius != self._target:
            self.complete = False
            return round(self._celsius), humidity
        humidity = self._moisture(air)
        self.complete = humidity == self._humidity
        return self._target, humidity

    def _cool(self, kelvin: float, air: Air) -> float | None:
        moist = air.dew_point is not None and air.dew_point + _ABOVE_DEW > MOIST_DEW_POINT
        floor = min((air.dew_point or 0.0) + _ABOVE_DEW, self._celsius) if moist else -math.inf
        self._celsius = max(self._celsius - kelvin, floor, self._target)
        if self._carried is None or self._celsius < MOIST_DEW_POINT:
            return None
        safe = humidity_at(self._celsius, self._celsius - DEW_MARGIN)
        return math.floor(min(self._carried, safe))

    def _moisture(self, air: Air) -> float | None:
        """Return the humidity that keeps the dew point just below the specimens."""
        coldest = min(air.specimens, air.coldest)
        if self._humidity is None or coldest < min(_FROSTY, self._target - _NO_RAMP_NEEDED):
            return None
        own_margin = self._target - dew_point(self._target, self._humidity)
        margin = min(DEW_MARGIN, 0.75 * own_margin) if self._celsius == self._target else DEW_MARGIN
        if air.specimens >= air.coldest - _SETTLED and air.coldest >= self._target - margin:
            return self._humidity
        safe = humidity_at(max(air.hottest, math.ceil(self._celsius)), coldest - margin)
        return self._humidity if safe >= self._humidity else math.floor(safe)
