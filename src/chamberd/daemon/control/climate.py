"""Bringing the chamber to a step's conditions: by set points, or by asking a person."""

from collections.abc import Callable

from chamberd.daemon.control import interlocks
from chamberd.daemon.control.poller import Poller
from chamberd.daemon.control.ramp import Ramp
from chamberd.daemon.core import requests
from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.drivers.roles import Chamber, ShockChamber
from chamberd.model import units
from chamberd.model.causes import HoldCause
from chamberd.model.events import Dried
from chamberd.model.fields import Band
from chamberd.model.outline import Segment, Zone
from chamberd.model.schedule import Stage
from chamberd.state.rules.air import MOIST_DEW_POINT
from chamberd.state.tolerance import channel, temperature_bands

ROOM = Band(low=15, high=35)
_GENTLE_DRYING = Band(low=45, high=55)  # For specimens at rest, which must not be baked.
STEERING_SECONDS = 60.0
_OWN_LIMIT_ABOVE_OURS = 2.0  # K
_ZONE_READY_WITHIN = 2.0  # K
_REACHABLE = Band(low=5, high=45)  # °C, in which a person can work on the specimens.


class Climate:
    def __init__(self, rig: Rig, poller: Poller) -> None:
        self._rig, self._poller, self._progress = rig, poller, rig.state.progress
        self._timekeeper, self._air = rig.timekeeper, rig.timekeeper.air
        self._chamber: Chamber | None = None
        self._written: tuple[float, float | None] | None = None  # A profile's last set points.
        if self._progress.driven:
            self._chamber = rig.rack[rig.station.chamber]

    @property
    def is_right(self) -> bool:
        in_tolerance = self._timekeeper.held_for() is not None
        return in_tolerance and not interlocks.lost_climate(self._rig, self._poller)

    @property
    def _is_stress(self) -> bool:
        governing = self._progress.governing
        return bool(governing and governing.stress)

    async def reach(self, segment: Segment, steady: float) -> None:
        """Returns once the specimens are dry, and the air has been in tolerance for `steady` s."""
        if self._progress.position.wet:
            await self._dry(segment)

        def arrived() -> bool:
            if trouble := interlocks.lost_climate(self._rig, self._poller):
                raise trouble
            held = self._timekeeper.held_for()
            risky = not self._progress.stage.dew and interlocks.nearly_wet(self._air, segment)
            return held is not None and held >= steady and not risky

        if self._chamber:
            await self._steer(segment.temperature.aim, self._humidity_for(segment), arrived)
        elif not (self.is_right and arrived()):
            humidity = f" and {segment.humidity.show('%RH')}" if segment.humidity else ""
            order = "heat before humidity" if self._is_stress else "dew point first"
            self._ask_for(
                f"Bring the chamber to {segment.temperature.show('°C')}{humidity} ({order})"
            )
            await self._rig.recorder.until(arrived)

    async def start_profile(self, stage: Stage) -> None:
        """Bring the air to where the profile stands, or have the chamber's own program started."""
        present, _ = self._timekeeper.present
        if self._chamber:
            settles = (present.bias or present.humidity) and not self.is_right
            await self.reach(present, self._rig.plan.safety.steady if settles else 0)
            self._written = None
            return
        if self._progress.position.wet:
            await self._dry(present)
        if not self._timekeeper.clocks.profile.position:
            self._ask_for(f"Start the chamber's program, at this: {stage.profile_in_words()}")
            await self._rig.recorder.until(lambda: self.is_right or self._timekeeper.done)

    async def follow(self, segment: Segment) -> None:
        """Give a driven chamber the set points of this moment of a profile."""
        wanted = segment.temperature.aim, self._humidity_for(segment)
        if self._chamber and wanted != self._written:
            await self._chamber.hold(*wanted)
            self._written = wanted

    async def start_cycling(self, stage: Stage) -> None:
        cold, hot = _zones(stage)
        if not self._chamber:
            zones = " and ".join(one.temperature.show("°C") for one in stage.segments)
            dwell = units.show(stage.segments[0].seconds, "s")
            self._ask_for(f"Cycle the chamber between {zones}, each for over {dwell}, cold first")
            await self._rig.recorder.until(self._is_cycling)
        elif isinstance(self._chamber, ShockChamber):
            await self._set_own_limit()
            # Until its first dwell the basket waits in a cool hot zone, so it gets no extra shock.
            first = not self._timekeeper.done and not self._timekeeper.clocks.counter.awaits
            waiting = min(max(self._air.hottest, ROOM.aim), hot)
            await self._chamber.set_zones(cold, round(waiting) if first else hot)
            await self._poller.fresh()
        elif interlocks.stopped(self._rig, self._poller):
            await self._chamber.hold(round(self._air.coldest), None)
            await self._poller.fresh()

    async def go_to(self, stage: Stage, place: int) -> None:
        """Bring the specimens to this segment of a cycle."""
        segment, (cold, hot) = stage.segments[place], _zones(stage)
        band = segment.temperature
        zone: Zone = "hot" if band.aim == hot else "cold"

        def arrived() -> bool:
            return self._timekeeper.dwelling_for(place) is not None

        def zone_is_ready() -> bool:
            celsius = self._progress.value(self._rig.station.chamber, f"{zone}_zone")
            slack = (band.high - band.low) / 2 + _ZONE_READY_WITHIN
            return celsius is None or abs(celsius - band.aim) <= slack

        if isinstance(self._chamber, ShockChamber):
            await self._rig.recorder.until(zone_is_ready)
            await self._chamber.move(zone)
            await self._rig.recorder.until(arrived)
            await self._chamber.set_zones(cold, hot)
        elif self._chamber:
            await self._steer(band.aim, self._humidity_for(segment), arrived)

    def puts_out_of_reach(self, stage: Stage) -> bool:
        """Whether this stage would take the specimens out of reach, with no person's doing."""
        centres = (segment.temperature.aim for segment in stage.segments)
        harsh = bool(stage.stress) or any(centre not in _REACHABLE for centre in centres)
        return harsh and self._chamber is not None

    async def within_reach(self) -> None:
        """Ramp to room conditions, if the specimens are too hot or too cold to work on."""
        if self._chamber and not all(
            c in _REACHABLE for c in (self._air.coldest, self._air.hottest)
        ):
            await self._steer(ROOM.aim, None, self._is_like_a_room)

    async def to_rest(self) -> None:
        """Ramp to room conditions, and stay there."""
        if self._chamber and not self._is_like_a_room():
            await self._steer(ROOM.aim, None, self._is_like_a_room)

    async def to_room(self) -> None:
        """Ramp to room conditions, and turn the chamber off."""
        if self._chamber:
            await self.to_rest()
            await self._chamber.stop()
        elif self._rig.stand_in:
            self._rig.stand_in.do("program", stage=None)

    async def cut_heat(self) -> None:
        if self._chamber:
            await self._chamber.stop()

    def _is_like_a_room(self) -> bool:
        dry = (self._air.dew_point or 0.0) <= MOIST_DEW_POINT
        return dry and self._air.coldest in ROOM and self._air.hottest in ROOM

    async def _dry(self, segment: Segment) -> None:
        rig, seconds = self._rig, self._rig.plan.safety.drying * 3600
        gentle = not self._is_stress and _GENTLE_DRYING.high < self._timekeeper.in_force.ceiling
        band = _GENTLE_DRYING if gentle else segment.temperature
        began = None

        def dried() -> bool:
            nonlocal began
            warm = band.low <= min(self._air.specimens, self._air.coldest)
            dry = (self._air.surface_humidity or 0.0) < 90
            began = (began or rig.clock.now()) if warm and dry else None
            return began is not None and rig.clock.now() - began >= seconds

        how = f"{units.show(seconds, 's')} at {band.aim:g} °C"
        if self._chamber:
            await self._steer(band.aim, None, dried)
        elif rig.stand_in:
            rig.stand_in.do("program", stage=self._progress.stage.index)
            await rig.recorder.until(dried)
        else:
            await requests.have_done(rig, "dry", f"Dry the specimens, unbiased, for {how}")
        rig.recorder.record(Dried(f"The specimens were dried for {how}"))

    async def _steer(
        self, celsius: float, humidity: float | None, arrived: Callable[[], bool]
    ) -> None:
        assert self._chamber
        rig, air = self._rig, self._air
        if not self._is_observed():
            await self._poller.fresh()
        self._require_readings()
        await self._set_own_limit()
        ramp = Ramp(air, celsius, humidity, rig.plan.safety.ramp_rate, humid=self._is_humid)
        interval = min(rig.plan.poll_every, STEERING_SECONDS)
        passed, written = 0.0, None
        while True:
            if self._is_observed() and (wanted := ramp.after(passed, air)) != written:
                await self._chamber.hold(*wanted)
                written = wanted
            if passed:
                await rig.clock.sleep(interval)
            passed = interval
            await self._poller.fresh()
            if trouble := interlocks.stopped(rig, self._poller):
                raise trouble
            if arrived() and ramp.complete:
                return

    def _is_observed(self) -> bool:
        latest = self._progress.position.latest
        keys = temperature_bands(self._rig.state.info, ROOM)
        return any(latest.get(key, (0.0, None))[1] is not None for key in keys)

    def _is_cycling(self) -> bool:
        places = range(len(self._progress.stage.segments))
        dwelling = (self._timekeeper.dwelling_for(place) is not None for place in places)
        return any(dwelling) or self._timekeeper.done > 0

    def _require_readings(self) -> None:
        if not self._is_observed():
            raise Trouble(HoldCause.CHAMBER_SILENT, "The chamber gives no temperature", BY_ITSELF)

    @property
    def _is_humid(self) -> bool:
        """Whether the chamber itself reads humidity, and so can control it."""
        return channel(self._rig.station.chamber, "humidity") in self._progress.position.latest

    def _humidity_for(self, segment: Segment) -> float | None:
        wanted = self._is_humid or self._is_stress
        return segment.humidity.aim if segment.humidity and wanted else None

    async def _set_own_limit(self) -> None:
        """Set the controller's own high alarm, which goes on working when the PC does not."""
        assert self._chamber
        limit = round(self._timekeeper.in_force.ceiling + _OWN_LIMIT_ABOVE_OURS)
        await self._chamber.limit(limit)

    def _ask_for(self, task: str) -> None:
        rig = self._rig
        unread = rig.station.chamber not in rig.rack and rig.station.sensor is None
        requests.request(
            rig, "program", task + (", then `chamberd record conditions`" if unread else "")
        )
        if rig.stand_in:
            rig.stand_in.do("program", stage=self._governing_stage())

    def _governing_stage(self) -> int:
        assert self._progress.governing
        return self._progress.governing.index


def _zones(stage: Stage) -> tuple[float, float]:
    """Return the set points of a shock chamber's cold and hot zones."""
    centres = [segment.temperature.aim for segment in stage.segments]
    return min(centres), max(centres)
