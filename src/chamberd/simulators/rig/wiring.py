"""A station's wiring as it really is, which faults make differ from the bench file."""

from collections.abc import Callable
from dataclasses import dataclass, field

from chamberd.model.fixture import Contact
from chamberd.model.quantities import PathName


@dataclass
class Wiring:
    """Each list holds one entry for each fault in force, so that faults may overlap."""

    cables_off: list[PathName] = field(default_factory=list)  # Between a meter and its path.
    leads_off: list[Contact] = field(default_factory=list)  # Between a relay and its part.
    swapped: list[tuple[Contact, Contact]] = field(default_factory=list)
    # A stuck relay still reports what it was told, since a switch reads back only its coils.
    stuck_open: list[Contact] = field(default_factory=list)
    stuck_closed: list[Contact] = field(default_factory=list)
    bias_lead_off: bool = False
    bus_shorted: bool = False

    # Fallen leads that have been measured through, or inspected, so that a person could know.
    noticeable: set[Contact] = field(default_factory=set)
    changed: Callable[[], None] = lambda: None

    def leads_to(self, contact: Contact) -> Contact | None:
        """The channel whose part this relay really reaches, or None if its lead is off."""
        if contact in self.leads_off:
            return None
        for one, other in self.swapped:
            contact = other if contact == one else one if contact == other else contact
        return contact

    def is_sound(self, contact: Contact) -> bool:
        stuck = contact in self.stuck_open or contact in self.stuck_closed
        return not stuck and self.leads_to(contact) == contact
