"""How an exchange can fail. Each message names the instrument and the command."""

from chamberd.model.errors import Fault


class InstrumentError(Fault):
    """The only kind of exception that a driver lets out."""


class NoAnswer(InstrumentError):
    """Silent, unplugged or backing off. After a write, the outcome is unknown."""


class BadReply(InstrumentError):
    """Garbled, too long, or from another instrument than the bench names."""


class Refused(InstrumentError):
    """The instrument said no, the value is out of its range, or a write did not read back."""


class Unconfirmed(Refused):
    """The command was taken, but this instrument has no way to report its effect."""
