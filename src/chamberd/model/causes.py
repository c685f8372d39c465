"""Why a run is held, and what it warns of. The values are stored, so none is ever renamed."""

from enum import StrEnum, auto


class HoldCause(StrEnum):
    PAUSED = auto()
    STORAGE = auto()
    INSTRUMENT = auto()
    UNFIT = auto()  # An instrument, as it is fitted or set, cannot run the plan.
    LONG_OUTAGE = auto()
    TOO_FEW_SPECIMENS = auto()

    OVER_TEMPERATURE = auto()
    CHAMBER_ALARM = auto()
    CHAMBER_SILENT = auto()
    CHAMBER_STOPPED = auto()
    SENSOR_FROZEN = auto()
    CONDENSATION = auto()
    CONDENSATION_RISK = auto()

    SUPPLY_TRIP = auto()
    SUPPLY_LIMIT = auto()
    BIAS_LOST = auto()
    BIAS_NOT_SHOWN = auto()  # The supply is on, but its bias is not on the specimens' side.

    CONDITIONS = auto()  # They were lost during a scan.
    PATH = auto()  # A reference reads wrong.
    LEAD_OFF = auto()  # A specimen's own channel no longer reaches it.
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
    CHAMBER = auto()  # The controller's own warning, such as for water.
    SENSORS_DISAGREE = auto()
    SENSOR_FROZEN = auto()
    SLOW_RAMP = auto()
    BEHIND = auto()  # The step is not progressing as fast as it should.
    EVIDENCE = auto()  # An accept will have to wait for a person's check of the wiring.
    LEAKAGE = auto()  # Current flows with no channel closed.
    WATCH = auto()  # Scans under stress are being missed.
    DRIFT = auto()
    SHAPE = auto()  # The life fit contradicts a constant failure rate.
