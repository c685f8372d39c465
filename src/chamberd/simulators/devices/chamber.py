"""Chambers and their air. Moisture is held as a dew point, so that cooling raises the humidity."""

import math

from chamberd.model import psychrometry
from chamberd.model.outline import Zone
from chamberd.simulators.devices.device import Device
from chamberd.simulators.world import ROOM_HUMIDITY, ROOM_TEMPERATURE, World, approach

ATMOSPHERE = 101_325.0
TEMPERATURE_NOISE, HUMIDITY_NOISE = 0.15, 0.6  # The most that a sound sensor is out by.
ROOM_DEW_POINT = psychrometry.dew_point(ROOM_TEMPERATURE, ROOM_HUMIDITY)
_BOILING = 98.0  # The highest dew point that an unpressurised chamber can hold.
_PURGE_GAP = 30.0  # With no moisture added, the coil keeps the dew point this far below the air.
_TRANSFER = 10.0  # Seconds for a basket to change zones.

# Time constants in seconds, each with the fastest change in K/s where there is one.
_CONTROLLED, _SLEW = 45.0, 5 / 60
_HUMIDIFYING, _HUMIDIFYING_SLEW = 100.0, 3 / 60
_DEHUMIDIFYING, _DRYING_OUT = 30.0, 1200.0
_IDLE_HEAT, _IDLE_MOISTURE = 5400.0, 14_400.0
_DOOR_HEAT, _DOOR_MOISTURE = 400.0, 100.0
_RUNAWAY_SLEW, _RUNAWAY_REACH = 0.5 / 60, 25.0

# The controller goes on pushing the way that the air has been moving, so a ramp overshoots.
_WINDING_UP, _PUSH_SECONDS, _MOST_PUSH = 120.0, 100.0, 1.5

# The control loops swing about their set points: the periods in seconds, the sizes in K and %RH.
_HEATER_PERIOD, _HUMIDIFIER_PERIOD = 430.0, 670.0
_WIDE_RIPPLE, _WIDE_RIPPLE_SAG = (1.5, 4.5), 1.5

# What a defrost and each fault do to the air, in K unless the name says otherwise.
_DEFROST_WARMING, _DEFROST_DRYING = 8.0, 1.6
_BLIND_SAG = 3.0
_WEAK_SLEW = 0.1 / 60  # K/s
_DRIFT = {"temperature": 4.0, "humidity": 15.0}  # Where a drifting sensor ends, in K and %RH.
_DRIFT_SECONDS = 4 * 3600.0


class Sensor(Device):
    """A thermometer and hygrometer in a chamber's air, or in the room's if it is in none."""

    def __init__(self, world: World, name: str = "sensor", inside: "Chamber | None" = None) -> None:
        self.inside = inside
        self.has_humidity = True
        self.fahrenheit = False  # The port's unit. The wire converts; all values here are °C.

        # Faults.
        self.frozen: dict[str, float] = {}  # The reading at which each quantity is stuck.
        self.drifting: dict[str, float] = {}  # When each quantity began to read too high.
        self.wick_dry = False  # A dry wet-bulb reads as saturated air.
        super().__init__(world, name)

    @property
    def is_right(self) -> bool:
        return not (self.frozen or self.drifting or self.wick_dry)

    def temperature(self) -> float:
        return self._reading("temperature", self._air()[0], TEMPERATURE_NOISE)

    def humidity(self) -> float:
        sensed = 100.0 if self.wick_dry else self._air()[1]
        return min(max(self._reading("humidity", sensed, HUMIDITY_NOISE), 0.0), 100.0)

    def pressure(self) -> float:
        """Absolute, in Pa."""
        steam = psychrometry.saturation_pressure(self.inside.dew_point) if self.inside else 0.0
        return self.noisy(max(ATMOSPHERE, steam), "pressure", share=0.001)

    def _air(self) -> tuple[float, float]:
        return self.inside.true_air() if self.inside else (ROOM_TEMPERATURE, ROOM_HUMIDITY)

    def _reading(self, quantity: str, value: float, noise: float) -> float:
        if quantity in self.frozen:
            return self.frozen[quantity]
        return self.noisy(value + self._drift(quantity), quantity, floor=noise, share=0)

    def _drift(self, quantity: str) -> float:
        if quantity not in self.drifting:
            return 0.0
        share = (self.world.now - self.drifting[quantity]) / _DRIFT_SECONDS
        return _DRIFT[quantity] * min(share, 1.0)


class Chamber(Sensor):
    """Settings: running, set_temperature, set_humidity, humidity_on, ramp_rate, high_limit.

    `air`, `dew_point` and `air_humidity` leave out the ripple, which is too quick for a specimen
    to follow. `true_air` includes it.
    """

    def __init__(self, world: World, name: str = "chamber", pressurised: bool = False) -> None:
        self.pressurised = pressurised
        self.min_temperature, self.max_temperature = -70.0, 180.0
        self.slew = _SLEW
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

        # Everyday disturbances, which a rig gives to a chamber that it loads.
        self.ripple = (0.0, 0.0)  # K and %RH.
        self.defrosting = self.looked_into = False

        # Faults.
        self.door_open = self.out_of_water = self.heater_stuck = self.stays_off = False
        self.loop_off = False  # It runs, but nothing heats or cools.
        self.badly_tuned = self.weak = self.refilling = False

        self._moving = True
        self._momentum = 0.0  # The air's recent rate of change, in K/s.
        super().__init__(world, name, inside=self)
        world.processes.append(self)

    def power_on(self) -> None:
        super().power_on()
        self.running = False
        self.program: float | None = None  # The °C of the controller's own program, if one runs.

    def changed(self) -> None:
        self.running = self.running and not (self.alarm or self.stays_off)
        self._moving = True
        super().changed()

    def trip(self, alarm: str) -> None:
        self.alarm = alarm
        self.changed()

    def true_air(self) -> tuple[float, float]:
        """The °C and %RH at this instant, as a perfect sensor would read them."""
        if not self.running:
            return self.air, self.air_humidity
        kelvin, percent = _WIDE_RIPPLE if self.badly_tuned else self.ripple
        heater = math.sin(math.tau * self.world.now / _HEATER_PERIOD)
        humidifier = math.sin(math.tau * self.world.now / _HUMIDIFIER_PERIOD)
        # Most of the humidity's ripple is the temperature's, since warmer air reads drier.
        swing = percent * (0.3 * humidifier - 0.7 * heater) - _WIDE_RIPPLE_SAG * self.badly_tuned
        humidity = self.air_humidity + swing * min(self.air_humidity / 85, 1.0)
        return self.air + kelvin * heater, min(humidity, 100.0)

    def stride(self) -> float:
        return 15.0 if self._moving else 30.0 if self.badly_tuned else 600.0

    def evolve(self, seconds: float) -> None:
        if self.program is not None and not (self.alarm or self.stays_off):
            self.running, self.set_temperature = True, self.program  # Each step sets both again.
        air, dew_point = self.air, self.dew_point
        self._heat(seconds)
        self._moisten(seconds)
        self.dew_point = min(self.dew_point, self.air, math.inf if self.pressurised else _BOILING)
        self._momentum = approach(self._momentum, (self.air - air) / seconds, seconds, _WINDING_UP)
        change = abs(self.air - air) + abs(self.dew_point - dew_point)
        self._moving = change > 1e-5 * seconds or abs(self._momentum) > 1e-4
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
        if self.door_open or self.looked_into:
            self.air = approach(self.air, ROOM_TEMPERATURE, seconds, _DOOR_HEAT)
        elif not self.running or self.loop_off:
            self.air = approach(self.air, ROOM_TEMPERATURE, seconds, _IDLE_HEAT)
        elif self.heater_stuck:
            hottest = self.set_temperature + _RUNAWAY_REACH
            self.air = approach(self.air, hottest, seconds, _CONTROLLED, _RUNAWAY_SLEW)
        else:
            self._control(seconds)

    def _control(self, seconds: float) -> None:
        target = min(max(self.working_temperature, self.min_temperature), self.max_temperature)
        slew = _WEAK_SLEW if self.weak else self.slew
        self.air = approach(self.air, self._aimed_at(target), seconds, _CONTROLLED, slew)

    def _aimed_at(self, target: float) -> float:
        """Where the controller really drives the air. It believes its own sensor."""
        push = min(max(self._momentum * _PUSH_SECONDS, -_MOST_PUSH), _MOST_PUSH)
        error = _BLIND_SAG if "temperature" in self.frozen else self._drift("temperature")
        thaw = _DEFROST_WARMING if self.defrosting and target < 5 else 0.0
        return target + push + thaw - error

    def _moisten(self, seconds: float) -> None:
        dry, slew = min(ROOM_DEW_POINT, self.air - _PURGE_GAP), math.inf
        if self.door_open or self.looked_into:
            target, lag = ROOM_DEW_POINT, _DOOR_MOISTURE
        elif not self.running:
            target, lag = ROOM_DEW_POINT, _IDLE_MOISTURE
        elif not (self.has_humidity and self.humidity_on) or self.air < 0:
            target = ROOM_DEW_POINT if self.air > ROOM_TEMPERATURE - 5 else dry
            lag = _DRYING_OUT if target > self.dew_point else 4 * _DEHUMIDIFYING
        elif (target := self._wanted_dew_point()) < self.dew_point:
            lag = _DEHUMIDIFYING
        elif target > ROOM_DEW_POINT and self._adds_no_water:
            target, lag = ROOM_DEW_POINT, _DRYING_OUT
        else:
            lag, slew = _HUMIDIFYING, _HUMIDIFYING_SLEW
        self.dew_point = approach(self.dew_point, target, seconds, lag, slew)

    def _wanted_dew_point(self) -> float:
        # It adds no moisture for an overshoot, which would then condense on the load.
        overshot = 0 < self.air - self.working_temperature <= _MOST_PUSH
        celsius = self.working_temperature if overshot else self.air
        humidity = max(self.set_humidity - self._drift("humidity"), 0.0)
        return psychrometry.dew_point(celsius, humidity) - _DEFROST_DRYING * self.defrosting

    @property
    def _adds_no_water(self) -> bool:
        return self.out_of_water or self.refilling or self.wick_dry or "humidity" in self.frozen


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
        target = self._aimed_at(self.zones[self.position])
        slew = 10 * _WEAK_SLEW if self.weak else math.inf
        self.air = approach(self.air, target, seconds, _CONTROLLED * 2 / 3, slew)
