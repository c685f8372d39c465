"""What can be read, in which unit, and how far a reading can be trusted."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

PathName = Literal["insulation", "continuity", "capacitance", "withstand"]


class Quality(StrEnum):
    """Run files store a quality by its place in this list, so new ones go at the end."""

    GOOD = "good"
    AT_LEAST = "at_least"  # Out of range: the true value is this or more.
    AT_MOST = "at_most"
    TIMEOUT = "timeout"
    ERROR = "error"  # The instrument refused, or flagged its own reading.
    RIG_FAULT = "rig_fault"  # A number came, but the path to the specimen was not proven.


@dataclass(frozen=True, slots=True)
class Observed:
    """A value with its quality. An instrument's codes, such as 9.9E37, are never values."""

    value: float | None
    quality: Quality = Quality.GOOD

    @property
    def exact(self) -> float | None:
        """The value, unless it is only a bound or cannot be trusted."""
        return self.value if self.quality is Quality.GOOD else None

    @property
    def informative(self) -> bool:
        return self.quality in (Quality.GOOD, Quality.AT_LEAST, Quality.AT_MOST)


@dataclass(frozen=True)
class Quantity:
    """Something measured on a specimen, through a path of the fixture or only by a person."""

    unit: str
    path: PathName | None = None
    defects: bool = False  # A count of things that must not happen: 0 passes.


QUANTITIES = {
    "insulation_resistance": Quantity("Ω", "insulation"),
    "resistance": Quantity("Ω", "continuity"),
    "voltage": Quantity("V", "continuity"),
    "capacitance": Quantity("F", "capacitance"),
    "dissipation_factor": Quantity("", "capacitance"),
    "breakdown": Quantity("", "withstand", defects=True),
    "bow_and_twist": Quantity("%"),
    "lifted_lands": Quantity("", defects=True),
    "defects": Quantity("", defects=True),
}

# What is polled. "temperature" is the air around the specimens, in a shock chamber the basket's.
ENVIRONMENT_UNITS = {
    "temperature": "°C",
    "humidity": "%RH",
    "pressure": "Pa",
    "hot_zone": "°C",
    "cold_zone": "°C",
    "bias_voltage": "V",
    "bias_current": "A",
    "cycles": "",  # Done in this stage, as a person reads them off a manual chamber.
    "reference_resistance": "Ω",
    "reference_capacitance": "F",
    "reference_breakdown": "",
}
