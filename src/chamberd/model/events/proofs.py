"""Events that show the rig to reach the specimens, or that put it in doubt."""

from dataclasses import dataclass

from chamberd.model.quantities import PathName
from chamberd.model.records import Event, Kind


@dataclass(frozen=True, kw_only=True)
class ChannelsShown(Event):
    """These specimens' own channels were shown to reach them."""

    kind = Kind.CHANNELS_SHOWN
    path: PathName
    ohms: dict[str, float]  # What each read under the bias, where that was in range.
    looped: list[str]  # Those whose loop resistor was seen instead.
    unshown: list[str]  # Those that were tried under the bias, and read as an open lead would.


@dataclass(frozen=True, kw_only=True)
class BiasShown(Event):
    """The bias was shown to reach the specimens."""

    kind = Kind.BIAS_SHOWN
    how: str
    to_the_end: bool  # Whether the stage had all its hours by then.


@dataclass(frozen=True, kw_only=True)
class Doubted(Event):
    """A proof has failed, so the hours since the last good one must be served again."""

    kind = Kind.DOUBT
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class SensorFroze(Event):
    """A reading that used to move has stopped, so it vouches for nothing."""

    kind = Kind.SENSOR_FROZEN
    instrument: str
    quantity: str
    duration_s: float
    alone: bool  # Whether no other sensor shows that quantity. Those hours are then served again.


@dataclass(frozen=True, kw_only=True)
class SensorMoved(Event):
    kind = Kind.SENSOR_MOVING
    instrument: str
    quantity: str


@dataclass(frozen=True, kw_only=True)
class WiringChecked(Event):
    """A person traced the wiring. Specimens whose leads were faulty are withdrawn before this."""

    kind = Kind.WIRING_CHECKED
    author: str
    reason: str
    bias: bool  # Whether the bias reaches the specimens.
    sensors: bool  # Whether the sensors agree with an independent probe.
