"""The instruments' wire protocols, on loopback sockets and pseudo-terminals.

They are written from the makers' documents and share nothing with the drivers, so that one
misreading cannot pass on both sides. Where those documents are silent, a comment says "our choice".
"""

from chamberd.simulators.wires.catalogue import DRIVERS, device_for
from chamberd.simulators.wires.faults import LinkFault
from chamberd.simulators.wires.line import Wire
from chamberd.simulators.wires.serving import Wires, Workbench

__all__ = ["DRIVERS", "LinkFault", "Wire", "Wires", "Workbench", "device_for"]
