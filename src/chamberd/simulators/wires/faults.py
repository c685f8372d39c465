"""What can go wrong between a driver and an instrument."""

from enum import StrEnum


class LinkFault(StrEnum):
    LATE_REPLY = "late_reply"  # Just after the timeout, so later answers are one behind.
    POWER_OFF = "power_off"  # Silent, then back with power-on settings.
    DEAF = "deaf"  # The link stays open, and nothing on it is answered.
    MUTE = "mute"  # Only this instrument is silent; others on its line answer.
    HANG_UP = "hang_up"  # The instrument closes its sockets.
    DROPS_FIRST = "drops_first"  # The first command after a boot or a connection is lost.
    UNPLUGGED = "unplugged"  # The port vanishes; a serial one returns under another name.
    IDLE_DROP = "idle_drop"  # A socket that has been idle for ten simulated minutes is closed.
    FAHRENHEIT = "fahrenheit"  # The port's unit changes, where the protocol can tell of it.
    IGNORES_WRITES = "ignores_writes"  # Settings are acknowledged, and not applied.
    GARBLED = "garbled"
    OVERSIZED = "oversized"
    FLAGGED = "flagged"  # A reading is marked bad, in whatever way the protocol has.
    SWAPPED = "swapped"  # The same model, with another serial number.


class Faults:
    """The faults of one instrument: those that last, and those that wait to strike once."""

    def __init__(self) -> None:
        self.lasting: set[LinkFault] = set()
        self.pending: set[LinkFault] = set()

    def strikes(self, fault: LinkFault) -> bool:
        if fault in self.pending:
            self.pending.remove(fault)
            return True
        return fault in self.lasting
