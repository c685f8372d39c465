"""Chambers and their air. Moisture is held as a dew point, so that cooling raises the humidity."""

import math

from chamberd.model import psychrometry
from chamberd.model.steps import Zone
from chamberd.simulators.devices.device import Device
from chamberd.simulators.world import ROOM_HUMIDITY, ROOM_TEMPERATURE, World, approach

ATMOSPHERE = 101_325.0
TEMPERATURE_NOISE, HUMIDITY_NOISE = 0.15, 0.6  # The most that a sensor is out by.
ROOM_DEW_POINT = psychrometry.dew_point(ROOM_TEMPERATURE, ROOM_HUMIDITY)
_BOILING = 98.0  # The highest dew point that an unpressurised chamber can hold.
_PURGE_GAP = 30.0  # With no moisture added, the coil keeps the dew point this far below the air.
_TRANSFER = 10.0  # Seconds for a basket to change zones.

# Time constants in seconds, and the fastest change in K/s.
_CONTROLLED, _SLEW = 45.0, 5 / 60
_HUMIDIFIER, _DRYING_OUT = 30.0, 1200.0
_IDLE_HEAT, _IDLE_MOISTURE = 5400.0, 14_400.0
_DOOR_HEAT, _DOOR_MOISTURE = 400.0, 100.0
_RUNAWAY_SLEW, _RUNAWAY_REACH = 0.5 / 60, 25.0
_BLIND_SAG = 3.0  # K that the air falls when the controller's own sensor is stuck.


class Sensor(Device):
    """Reads a chamber's air, or the room's if it is in none."""

    def __init__(self, world: World, name: str = "sensor", inside: "Chamber | None" = None) -> None:
        self.inside = inside
        self.has_humidity = True
        self.fahrenheit = False  # The port's unit. The wire converts; all values here are °C.
        self.frozen: tuple[float, float] | None = None  # A fault: stuck at this °C and %RH.
        super().__init__(world, name)

    def temperature(self) -> float:
        if self.frozen:
            return self.frozen[0]
        air = self.inside.air if self.inside else ROOM_TEMPERATURE
        return self.noisy(air, "temperature", floor=TEMPERATURE_NOISE, share=0)

    def humidity(self) -> float:
        if self.frozen:
            return self.frozen[1]
        humidity = self.inside.air_humidity if self.inside else ROOM_HUMIDITY
        return min(max(self.noisy(humidity, "humidity", floor=HUMIDITY_NOISE, share=0), 0.0), 100.0)

    def pressure(self) -> float:
        """Absolute, in Pa."""
        steam = psychrometry.saturation_pressure(self.inside.dew_point) if self.inside else 0.0
        return self.noisy(max(ATMOSPHERE, steam), "pressure", share=0.001)


class Chamber(Sensor):
    """Settings: running, set_temperature, set_humidity, humidity_on, ramp_rate, high_limit."""

    def __init__(self, world: World, name: str = "chamber", pressurised: bool = False) -> None:
        self.pressurised = pressurised
        self.min_temperature, self.max_temperature = -70.0, 180.0
        self.air, self.dew_point, self.air_humidity = (
            ROOM_TEMPERATURE,
            ROOM_DEW_POINT,
            ROOM_HUMIDITY,
        )

        # A controller keeps these through a power cut.
        self.set_temperature, self.set_humidity = ROOM_TEMPERATURE, ROOM_HUMIDITY
        self.humidity_on = True
        self.ramp_rate: float | None = None  # K/min. None is as fast as it can.
        self.high_limit = self.max_temperature + 10  # Above it, an alarm stops the chamber.
        self.working_temperature = ROOM_TEMPERATURE  # The set point, on its way along a ramp.
        self.alarm: str | None = None  # It stands until a person clears it.

        self.door_open = self.out_of_water = self.heater_stuck = self.stays_off = False  # Faults.
        self._moving = True
        super().__init__(world, name, inside=self)
        world.processes.append(self)

    def power_on(self) -> None:
        self.running = False

    def changed(self) -> None:
        self.running = self.running and not (self.alarm or self.stays_off)
        self._moving = True
        super().changed()

    def trip(self, alarm: str) -> None:
        self.alarm = alarm
        self.changed()

    def stride(self) -> float:
        return 15.0 if self._moving else 600.0

    def evolve(self, seconds: float) -> None:
        air, dew_point = self.air, self.dew_point
        self._heat(seconds)
        self._moisten(seconds)
        self.dew_point = min(self.dew_point, self.air, math.inf if self.pressurised else _BOILING)
        change = abs(self.air - air) + abs(self.dew_point - dew_point)
        self._moving = change > 1e-5 * seconds
        if change:
            self.air_humidity = psychrometry.humidity_at(self.air, self.dew_point)
        if self.running and self.air > self.high_limit:
            self.trip("over-temperature")

    def _heat(self, seconds: float) -> None:
        if self.running and self.ramp_rate:
            self.working_temperature = approach(
                self.working_temperature, self.set_temperature, seconds, 1e-9, self.ramp_rate / 60
            )
        else:
            self.working_temperature = self.set_temperature if self.running else self.air
        if self.door_open:
            self.air = approach(self.air, ROOM_TEMPERATURE, seconds, _DOOR_HEAT)
        elif not self.running:
            self.air = approach(self.air, ROOM_TEMPERATURE, seconds, _IDLE_HEAT)
        elif self.heater_stuck:
            hottest = self.set_temperature + _RUNAWAY_REACH
            self.air = approach(self.air, hottest, seconds, _CONTROLLED, _RUNAWAY_SLEW)
        else:
            self._control(seconds)

    def _control(self, seconds: float) -> None:
        target = min(max(self.working_temperature, self.min_temperature), self.max_temperature)
        target -= _BLIND_SAG if self.frozen else 0.0
        self.air = approach(self.air, target, seconds, _CONTROLLED, _SLEW)

    def _moisten(self, seconds: float) -> None:
        dry = min(ROOM_DEW_POINT, self.air - _PURGE_GAP)
        if self.door_open:
            target, lag = ROOM_DEW_POINT, _DOOR_MOISTURE
        elif not self.running:
            target, lag = ROOM_DEW_POINT, _IDLE_MOISTURE
        elif not (self.has_humidity and self.humidity_on) or self.air < 0:
            target = ROOM_DEW_POINT if self.air > ROOM_TEMPERATURE - 5 else dry
            lag = _DRYING_OUT if target > self.dew_point else 4 * _HUMIDIFIER
        else:
            target, lag = psychrometry.dew_point(self.air, self.set_humidity), _HUMIDIFIER
            if self.out_of_water and target > ROOM_DEW_POINT and target >= self.dew_point:
                target, lag = ROOM_DEW_POINT, _DRYING_OUT
        self.dew_point = approach(self.dew_point, target, seconds, lag)


class ShockChamber(Chamber):
    """Two zones and a basket. `set_temperature` is the hot zone's, and `temperature` the basket's.

    Further settings: set_cold, basket, cycles.
    """

    def __init__(self, world: World, name: str = "chamber") -> None:
        self.set_cold = ROOM_TEMPERATURE
        self.basket: Zone = "hot"  # Where it was sent.
        self.position: Zone = "hot"  # Where it last arrived.
        self.cycles = 0  # Arrivals in the hot zone.
        self.zones: dict[Zone, float] = {"hot": ROOM_TEMPERATURE, "cold": ROOM_TEMPERATURE}
        self._travelled = 0.0
        super().__init__(world, name)
        self.has_humidity = False
        self.min_temperature, self.max_temperature = -85.0, 220.0
        self.high_limit = self.max_temperature + 10

    def zone_temperature(self, zone: Zone) -> float:
        return self.noisy(self.zones[zone], zone, floor=TEMPERATURE_NOISE, share=0)

    def stride(self) -> float:
        travelling = self.running and self.basket != self.position
        return _TRANSFER / 2 if travelling else min(super().stride(), 60.0)

    def _heat(self, seconds: float) -> None:
        super()._heat(seconds)
        targets: dict[Zone, float] = {"hot": self.working_temperature, "cold": self.set_cold}
        for zone, target in targets.items():
            now = self.zones[zone]
            if self.running:
                self.zones[zone] = approach(now, target, seconds, _CONTROLLED, 2 * _SLEW)
            else:
                self.zones[zone] = approach(now, ROOM_TEMPERATURE, seconds, _IDLE_HEAT)
        travelling = self.running and self.basket != self.position
        self._travelled = self._travelled + seconds if travelling else 0.0
        if self._travelled >= _TRANSFER:
            self.position = self.basket
            self.cycles += self.position == "hot"
            self._moving = True

    def _control(self, seconds: float) -> None:
        self.air = approach(self.air, self.zones[self.position], seconds, _CONTROLLED * 2 / 3)
