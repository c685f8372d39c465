"""Reading a path's references, which prove its meter and its cable but no specimen's channel."""

from collections.abc import Sequence
from typing import NamedTuple

from chamberd.daemon.measurement.meters import Meter
from chamberd.model import units
from chamberd.model.fixture import Reference
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.records import Sample
from chamberd.model.text import show_reading


class References(NamedTuple):
    samples: list[Sample]  # Empty if the path has none that proves anything.
    wrong: str | None  # What the first wrong one read.


async def read(meter: Meter, only: Sequence[Reference] | None = None) -> References:
    samples = []
    for reference in meter.path.references if only is None else only:
        if not (result := await meter.read_reference(reference)):
            continue
        quantity, observed, nominal = result
        label = f"{reference.instrument}:{reference.channel}"
        samples.append(Sample(label, quantity, observed.value, observed.quality))
        error = None if observed.exact is None else abs(observed.exact / nominal - 1)
        if error is None or error > reference.tolerance / 100:
            unit = ENVIRONMENT_UNITS[quantity]
            shown = f"{show_reading(observed, unit)}, not {units.show(nominal, unit)}"
            return References(samples, f"its reference on {label} reads {shown}")
    return References(samples, None)
