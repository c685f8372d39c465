"""What a driver says that its instrument can do, without reaching the instrument."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from chamberd.drivers import registry
from chamberd.model.bench import MANUAL, Instrument
from chamberd.model.errors import BadInput


@dataclass(frozen=True)
class Capabilities:
    """The defaults mean "not known", so that nothing is refused on a guess."""

    roles: frozenset[str] = frozenset()
    shock: bool = False
    humid: bool = True
    barometer: bool = False
    min_voltage: float = 0.0
    max_voltage: float = math.inf
    bipolar: bool = True  # Whether its source can be negative.
    channels: Collection[int] = ()
    ac: bool = True  # Whether a withstand tester can run an AC test.
    two_wire: bool = False  # Whether a multimeter's readings include its relays and leads.
    reading_seconds: float | None = None  # What a meter needs for one reading or one channel.
    poll_seconds: float = 0.0


def capabilities(instrument: Instrument | None) -> Capabilities:
    if instrument is None or instrument.driver == MANUAL:
        return Capabilities()
    try:
        driver = registry.lookup(instrument.driver)
    except BadInput:
        return Capabilities()
    sound = not registry.problems(instrument)
    made = registry.recipe(instrument) if sound else None
    return Capabilities(
        roles=frozenset(driver.roles),
        shock=sound and registry.is_shock(instrument),
        humid=not sound or registry.has_humidity(instrument),
        barometer=made is not None and made.driver.has_pressure(),
        min_voltage=driver.min_voltage or 0.0,
        max_voltage=driver.max_voltage or math.inf,
        bipolar=made is None or made.driver.bipolar,
        channels=frozenset(driver.channels),
        ac=made is None or hasattr(made.driver, "withstands_ac"),
        two_wire=made is not None and getattr(made.settings, "four_wire", None) is False,
        reading_seconds=made.driver.reading_seconds(made.settings) if made else None,
        poll_seconds=made.driver.poll_seconds(made.settings) if made else 0.0,
    )
