"""SCPI and IEEE 488.2, as every simulated SCPI instrument speaks them."""

from chamberd.simulators.wires.scpi.errors import ScpiError
from chamberd.simulators.wires.scpi.instrument import (
    INFINITY,
    NOT_A_NUMBER,
    ScpiInstrument,
    command,
)
from chamberd.simulators.wires.scpi.settings import Choice, Choices, Flag, Integer, Number, Range

__all__ = [
    "INFINITY",
    "NOT_A_NUMBER",
    "Choice",
    "Choices",
    "Flag",
    "Integer",
    "Number",
    "Range",
    "ScpiError",
    "ScpiInstrument",
    "command",
]
