"""The conditions that a method sets and that nothing on the station measures."""

from collections.abc import Iterator

from chamberd.config.rules.common import Setup
from chamberd.model.plan import Deviation
from chamberd.model.quantities import ENVIRONMENT_UNITS


def unmeasured_conditions(setup: Setup) -> Iterator[Deviation]:
    """Yield a deviation for each. A plan with no preset has no method to depart from."""
    names = [name for name in (setup.station.chamber, setup.station.sensor) if name]
    sensed = {
        "humidity": any(setup.able(name).humid for name in names),
        "pressure": any(setup.able(name).barometer for name in names),
    }
    for quantity in (one for one in sensed if setup.plan.preset and not sensed[one]):
        asked = {s.name: band for s in setup.plan.stages for band in s.bands(quantity)}
        if asked:
            bands = dict.fromkeys(band.show(ENVIRONMENT_UNITS[quantity]) for band in asked.values())
            yield Deviation(
                key=quantity,
                method=f"{' or '.join(bands)} in {' and '.join(asked)}",
                plan="not measured",
                reason=f"No instrument of this station reads the {quantity}.",
            )
