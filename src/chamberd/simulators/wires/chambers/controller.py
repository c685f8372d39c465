"""What chamber controllers have in common, whatever they speak."""

from collections.abc import Iterator

from chamberd.simulators.devices import Chamber


class Humidifier:
    """It works while it is switched on and its set point is above zero."""

    def __init__(self, chamber: Chamber) -> None:
        self._chamber = chamber
        self._enabled = chamber.humidity_on

    @property
    def enabled(self) -> bool:
        chamber = self._chamber
        return chamber.humidity_on if chamber.set_humidity > 0 else self._enabled

    def enable(self, enabled: bool) -> None:
        self._enabled = enabled
        self._chamber.set(humidity_on=enabled and self._chamber.set_humidity > 0)

    def aim(self, humidity: float, enabled: bool | None = None) -> None:
        self._enabled = self.enabled if enabled is None else enabled
        self._chamber.set(set_humidity=humidity, humidity_on=self._enabled and humidity > 0)


class Gradients:
    """Separate rates up and down, in K/min. Zero is as fast as the chamber can go."""

    def __init__(self, chamber: Chamber) -> None:
        self._chamber = chamber
        self.rising = self.falling = 0.0

    def aim(self, temperature: float) -> None:
        rate = self.rising if temperature > self._chamber.working_temperature else self.falling
        self._chamber.set(set_temperature=temperature, ramp_rate=rate or None)


def own_program(chamber: Chamber) -> Iterator[None]:
    """Run a program at 30 °C until a person ends it."""
    chamber.set(program=30.0, running=True, set_temperature=30.0)
    yield
    if chamber.program is not None:
        chamber.set(program=None, running=False)


def heater_output(chamber: Chamber) -> float:
    """A plausible percentage."""
    return min(max((chamber.working_temperature - 20) / 2, 0.0), 100.0) * chamber.running


def to_panel(celsius: float, fahrenheit: bool) -> float:
    return celsius * 1.8 + 32 if fahrenheit else celsius


def from_panel(degrees: float, fahrenheit: bool) -> float:
    return (degrees - 32) / 1.8 if fahrenheit else degrees
