"""Why a run is held, and what it warns of. The values are stored, so none is ever renamed."""

from enum import StrEnum, auto


class HoldCause(StrEnum):
    PAUSED = auto()
    STORAGE = auto()
    INSTRUMENT = auto()
    LONG_OUTAGE = auto()
    TOO_FEW_SPECIMENS = auto()

    OVER_TEMPERATURE = auto()
    CHAMBER_ALARM = auto()
    CHAMBER_SILENT = auto()
    CHAMBER_STOPPED = auto()
    CONDENSATION = auto()
    CONDENSATION_RISK = auto()

    SUPPLY_TRIP = auto()
    SUPPLY_LIMIT = auto()
    BIAS_LOST = auto()

    CONDITIONS = auto()  # They were lost during a scan.
    PATH = auto()  # A reference reads wrong.
    ABRUPT_CHANGE = auto()
    BUS_OVERLOAD = auto()
    INTERRUPTED_SCAN = auto()
    UNDECIDED = auto()  # A reading is a bound that neither passes nor fails.
    UNREADABLE = auto()


class WarningCause(StrEnum):
    LOW_DISK = auto()
    BACKUP = auto()
    CALIBRATION = auto()
    READINGS_DUE = auto()
    SENSORS_DISAGREE = auto()
    SLOW_RAMP = auto()
    WATCH = auto()  # Scans under stress are being missed.
    DRIFT = auto()
    SHAPE = auto()  # The life fit contradicts a constant failure rate.
