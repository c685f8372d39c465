"""What every simulated instrument has: settings, a pace, noise and ways to misbehave."""

import zlib
from collections.abc import Callable

from chamberd.simulators.world import World

# No meter's reading is further than this share from the truth, beyond its small floor.
NOISE = 0.005


class Device:
    def __init__(self, world: World, name: str = "instrument") -> None:
        self.world = world
        self.name = name
        self.serial_number = str(4_000_000 + zlib.crc32(name.encode()) % 1_000_000)
        self.busy_until = 0.0
        self.watchers: list[Callable[[], None]] = []

        self.ignores_writes = False  # A fault: settings are acknowledged, but nothing changes.
        self.bad_readings = False  # A fault: the wire flags each reading, in its model's own way.
        self.gain = 1.0  # A fault: a meter that is out of calibration reads this share.
        self.power_on()

    def power_on(self) -> None:
        """Take the settings that it has after mains returns."""

    def reset(self) -> None:
        """Take its power-on settings, as *RST does."""
        if not self.ignores_writes:
            self.power_on()
            self.changed()

    def set(self, **settings: object) -> None:
        """Apply a client's write. Read a setting as a plain attribute, but change it only here."""
        if unknown := settings.keys() - vars(self).keys():
            raise AttributeError(f"{type(self).__name__} has no setting {unknown}")
        if not self.ignores_writes:
            vars(self).update(settings)
            self.changed()

    def changed(self) -> None:
        for watcher in self.watchers:
            watcher()

    def took(self, seconds: float) -> None:
        """Count the time that a command takes. It passes when the clock next moves."""
        self.busy_until = max(self.busy_until, self.world.now) + seconds
        self.world.busy_until = max(self.world.busy_until, self.busy_until)

    def noisy(self, value: float, what: object, floor: float = 0, share: float = NOISE) -> float:
        noise = self.world.noise(self.name, what)
        return self.gain * value * (1 + share * noise) + floor * noise
