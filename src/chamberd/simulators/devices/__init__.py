"""Instruments as physical things. The wire simulators give them a protocol and a model's ranges.

Each works alone, with a sensible load behind it, until a rig wires it to specimens.
"""

from chamberd.simulators.devices.chamber import Chamber, Sensor, ShockChamber
from chamberd.simulators.devices.device import Device
from chamberd.simulators.devices.meters import LcrMeter, Multimeter, Switch
from chamberd.simulators.devices.sources import Electrometer, Source, Supply, WithstandTester

__all__ = [
    "Chamber",
    "Device",
    "Electrometer",
    "LcrMeter",
    "Multimeter",
    "Sensor",
    "ShockChamber",
    "Source",
    "Supply",
    "Switch",
    "WithstandTester",
]
