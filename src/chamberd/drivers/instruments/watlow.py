"""What the Watlow F4 and F4T share: a controller that does what the chamber's maker wired."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from chamberd.drivers.base import ModbusDriver, makes_safe, reads, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    busy,
    check_set_point,
    refuse_during_a_program,
    unfit_range,
)
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.roles import Climate
from chamberd.drivers.settings import ModbusSettings
from chamberd.model.bench import Instrument
from chamberd.model.errors import Problem
from chamberd.model.outline import Zone

Event = Annotated[int, Field(ge=0, le=8)]  # An event output, or 0 for none.
Loop = Annotated[int, Field(ge=1, le=4)]
Unit = Literal["°C", "%RH"]


class WatlowSettings(ModbusSettings):
    run_event: Event | None = None  # With 0, the loops are turned off to stop the chamber.
    humidity: bool = True
    humidity_event: Event = 0

    basket_event: Event = 0
    basket_on: Zone = "cold"  # Where the basket goes when its event is on.
    hot_loop: Loop = 1
    cold_loop: Loop = 2

    @property
    def humid(self) -> bool:
        return self.humidity and not self.basket_event


class Watlow(ModbusDriver):
    roles = CHAMBER_ROLES
    exchanges_in_a_poll = 5
    settings: WatlowSettings

    @classmethod
    def problems(cls, instrument: Instrument, settings: Any) -> Iterator[Problem]:
        given = settings.model_fields_set
        if not instrument.watch_only and not given & {"run_event", "run_key"}:
            yield Problem(
                "the chamber's maker chose how this controller starts it",
                "Give the number of the event output that does (1 on a TestEquity), or 0 if none",
                place="run_event",
            )
        if settings.basket_event and "basket_on" not in given:
            cause = "say where the basket goes when its event is on"
            yield Problem(cause, 'Write "hot" or "cold"', place="basket_on")
        if settings.basket_event and settings.hot_loop == settings.cold_loop:
            yield Problem("both zones are on one loop", "Give each its own", place="cold_loop")
        used: dict[int, str] = {}
        for key in ("run_event", "humidity_event", "basket_event"):
            if (event := getattr(settings, key)) and used.setdefault(event, key) != key:
                yield Problem(f"event {event} is {used[event]} too", "Check the wiring", place=key)

    @classmethod
    def cautions(cls, settings: Any, needs: Needs) -> Iterator[Finding]:
        if (
            needs.humidities
            and settings.humid
            and "humidity_event" not in settings.model_fields_set
        ):
            yield Finding(
                "many chambers, TestEquity's among them, add moisture only while an event is on",
                "Give that event's number as `humidity_event`, or 0 if none is wired",
                refuses=False,
            )

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if not needs.temperatures:
            return
        settings = self.settings
        yield from busy(needs, self.in_a_profile())
        low, high = self.limits(self.main_loop, "°C")
        if settings.basket_event:
            low = self.limits(settings.cold_loop, "°C")[0]
        yield from unfit_range(needs, low, high)
        if settings.humid:
            low, high = self.limits(self.humidity_loop, "%RH")
            what = f"the range of its humidity loop, {self.humidity_loop},"
            yield from out_of_range(what, needs.humidities, low, high, "%RH")

    @reads
    def climate(self) -> Climate:
        return self.read_climate()

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        settings = self.settings
        check_set_point(self.instrument, temperature, humidity, settings.humid)
        refuse_during_a_program(self.in_a_profile())
        self.control(self.main_loop, temperature, "°C")
        if humidity is not None:
            self.control(self.humidity_loop, humidity, "%RH")
        if settings.humid and settings.humidity_event:
            self.switch("humidity", settings.humidity_event, humidity is not None)
        elif settings.humid and humidity is None:
            self.release(self.humidity_loop, "%RH")
        if settings.basket_event:
            self.send_basket("hot")
        self.run(True)

    @makes_safe
    def stop(self) -> None:
        """A profile is ended first, since its next step could turn the chamber on again."""
        try:
            self.ensure("the profile", False, self.in_a_profile, self.end_profile)
        finally:
            if not self.run(False):
                self.release(self.main_loop, "°C")
                if self.settings.basket_event:
                    self.release(self.settings.cold_loop, "°C")
                elif self.settings.humid:
                    self.release(self.humidity_loop, "%RH")

    @property
    def main_loop(self) -> int:
        return self.settings.hot_loop if self.settings.basket_event else 1

    @property
    def humidity_loop(self) -> int:
        return 2

    def run(self, on: bool) -> bool:
        """False if nothing is wired to start and stop the chamber."""
        if self.settings.run_event:
            self.switch("run", self.settings.run_event, on)
        return bool(self.settings.run_event)

    def running(self) -> bool | None:
        return self.event(self.settings.run_event) if self.settings.run_event else None

    def send_basket(self, zone: Zone) -> None:
        self.switch("basket", self.settings.basket_event, zone == self.settings.basket_on)

    def switch(self, use: str, event: int, on: bool) -> None:
        what = f"the {use} event ({event})"
        self.ensure(what, on, lambda: self.event(event), lambda: self.write_event(event, on))

    # Each model's registers.

    def read_climate(self) -> Climate:
        raise NotImplementedError

    def limits(self, loop: int, unit: Unit) -> tuple[float, float]:
        """Return a loop's lowest and highest set point."""
        raise NotImplementedError

    def control(self, loop: int, set_point: float, unit: Unit) -> None:
        raise NotImplementedError

    def release(self, loop: int, unit: Unit) -> None:
        """Turns a loop's outputs off."""
        raise NotImplementedError

    def event(self, event: int) -> bool:
        raise NotImplementedError

    def write_event(self, event: int, on: bool) -> None:
        raise NotImplementedError

    def in_a_profile(self) -> bool:
        raise NotImplementedError

    def end_profile(self) -> None:
        raise NotImplementedError


class Basket(Watlow):
    """Thermal shock, for either model: a loop for each zone, and an event that moves the basket."""

    @writes
    def set_zones(self, cold: float, hot: float) -> None:
        check_set_point(self.instrument, cold)
        check_set_point(self.instrument, hot)
        refuse_during_a_program(self.in_a_profile())
        self.control(self.settings.cold_loop, cold, "°C")
        self.control(self.settings.hot_loop, hot, "°C")
        self.run(True)

    @writes
    def move(self, zone: Zone) -> None:
        self.send_basket(zone)
