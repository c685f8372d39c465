"""What is on test. A specimen is one measured circuit; a part may carry several, its nets."""

from datetime import date
from typing import Annotated

from pydantic import Field

from chamberd.model.fields import Model, Name

MAX_SPECIMENS = 10_000


class Qualification(Model):
    """The run that qualified the lot, as it stood when this plan was loaded."""

    run: str
    database: str
    lot: str
    decision: str
    simulated: bool


class Lot(Model):
    id: Name
    specimens: Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_SPECIMENS)]
    size: Annotated[int, Field(ge=1)] | None = None
    description: str = ""
    received: date | None = None
    qualification: Qualification | None = None
    parts: dict[Name, Name] = {}  # Net → its part. Any other specimen is a part of its own.
    pulls: dict[Name, float] = {}  # Specimen → the exposure after whose readout it is taken out.
    replaces: dict[Name, Name] = {}  # A new specimen → the one whose place it takes.
    notes: tuple[str, ...] = ()  # What was assumed, or left out, in reading a sheet of ids.
    channels: dict[Name, str] = {}  # As the lab's own sheet names them.
    # A specimen's place among the fixture's channels, where that is not its place in `specimens`.
    places: dict[Name, Annotated[int, Field(ge=0)]] = {}
