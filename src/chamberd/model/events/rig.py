"""Events of the rig: its instruments, its conditions, and the holds and warnings they cause."""

from dataclasses import dataclass
from typing import Literal

from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.records import Event, Kind


@dataclass(frozen=True, kw_only=True)
class Identified(Event):
    kind = Kind.INSTRUMENT
    instrument: str
    role: str | None
    driver: str
    maker: str
    model: str
    serial_number: str
    firmware: str
    swapped: bool


@dataclass(frozen=True, kw_only=True)
class InstrumentLost(Event):
    kind = Kind.INSTRUMENT_LOST
    instrument: str


@dataclass(frozen=True, kw_only=True)
class InstrumentBack(Event):
    kind = Kind.INSTRUMENT_BACK
    instrument: str


@dataclass(frozen=True, kw_only=True)
class Found(Event):
    """Something about an instrument that a person should know, and that does not stop the run."""

    kind = Kind.FINDING
    instrument: str


@dataclass(frozen=True, kw_only=True)
class SettingChanged(Event):
    """One of the lab's own settings is about to be changed, or is being kept as it is."""

    kind = Kind.SETTING_CHANGED
    instrument: str
    setting: str
    was: float | bool | str
    now: float | bool | str
    unit: str


@dataclass(frozen=True, kw_only=True)
class SettingPutBack(Event):
    kind = Kind.SETTING_PUT_BACK
    instrument: str
    setting: str
    restored: bool


@dataclass(frozen=True, kw_only=True)
class Excursion(Event):
    """A reading is out of tolerance, so the clock has stopped."""

    kind = Kind.EXCURSION
    cause: str


@dataclass(frozen=True, kw_only=True)
class ExcursionEnded(Event):
    kind = Kind.EXCURSION_ENDED
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Gap(Event):
    """Nothing was observed for a time, so nothing was earned."""

    kind = Kind.GAP
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class ClockStepped(Event):
    """The PC's clock was set, which moves only the time stamps."""

    kind = Kind.CLOCK_STEP
    step_s: float


@dataclass(frozen=True, kw_only=True)
class CycleIrregular(Event):
    """A dwell was cut short, or a transfer was slow."""

    kind = Kind.CYCLE_IRREGULAR
    cause: str


@dataclass(frozen=True, kw_only=True)
class Harmed(Event):
    """The rig may have damaged the specimens, so later failures are suspect."""

    kind = Kind.HARM
    cause: Literal["over_temperature", "condensation"]


@dataclass(frozen=True, kw_only=True)
class Dried(Event):
    """The specimens are dry after condensation, and can take a voltage again."""

    kind = Kind.DRIED


@dataclass(frozen=True, kw_only=True)
class Held(Event):
    kind = Kind.HOLD
    cause: HoldCause
    remedy: str
    needs_person: bool
    check: str | None = None  # The check whose readings are in doubt.
    author: str | None = None  # Of a pause, as is the reason.
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Released(Event):
    kind = Kind.RELEASED
    cause: HoldCause
    author: str | None = None  # None if the hold ended by itself.
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Warned(Event):
    kind = Kind.WARNING
    cause: WarningCause


@dataclass(frozen=True, kw_only=True)
class WarningCleared(Event):
    kind = Kind.WARNING_CLEARED
    cause: WarningCause
