"""A bench's instruments, as drivers on their lines."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from chamberd.drivers import registry, trace
from chamberd.drivers.base import Driver
from chamberd.drivers.links.lines import Lines
from chamberd.drivers.links.link import Health, Link
from chamberd.model.bench import Bench
from chamberd.model.clock import Clock
from chamberd.model.errors import BadInput
from chamberd.model.profile_file import read_table

__all__ = ["Health", "Rack"]


class Rack:
    """Nothing connects, and no thread starts, until a driver is first used."""

    def __init__(self, bench: Bench, clock: Clock) -> None:
        self._bench, self._clock = bench, clock
        self._drivers: dict[str, Driver] = {}
        self._lines = Lines()

    def __contains__(self, name: str) -> bool:
        return name in self._bench.instruments and not self._bench.is_manual(name)

    def __getitem__(self, name: str) -> Any:
        """The driver. `isinstance` tells which of the roles it fills."""
        if name not in self._drivers:
            self._drivers[name] = self._build(name)
        return self._drivers[name]

    def health(self, name: str) -> Health:
        return self._drivers[name].link.health if name in self._drivers else Health()

    async def close(self) -> None:
        """Releases every wire, and leaves the instruments as they are."""
        with self._clock.working():
            await self._lines.close()

    def _build(self, name: str) -> Driver:
        if name not in self:
            raise KeyError(name)
        instrument = self._bench.instruments[name]
        try:
            recipe = registry.recipe(instrument)
        except BadInput as error:
            placed = (
                each if each.file else replace(each, place=f"instruments.{name}.{each.place}")
                for each in error.problems
            )
            raise BadInput(*placed) from None
        settings, timeout = recipe.settings, instrument.timeout
        line = self._lines.to(recipe.address, settings, timeout)
        paced = self._bench.simulation is None
        link = Link(
            name, line, self._clock, settings, timeout=timeout, paced=paced, trace=trace.current
        )
        if trace.current:
            keys = instrument.model_dump(exclude={"address"}, exclude_unset=True)
            if instrument.driver.lower().endswith(".toml"):
                keys |= {"driver": read_table(Path(instrument.driver))}
            address = recipe.address
            trace.current.introduce(name, address.target, serial=address.serial, keys=keys)
        return recipe.driver(link, instrument, settings)
