"""One check on many specimens. No reading counts until the path to it has been proven."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace

from chamberd.daemon.core import identities, requests
from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.measurement import references
from chamberd.daemon.measurement.meters import METERS
from chamberd.daemon.measurement.proving import channels_shown, lead_off
from chamberd.daemon.measurement.switching import Route, Switching
from chamberd.drivers.errors import InstrumentError, NoAnswer
from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Measurement, Sample
from chamberd.model.timeline import block_size
from chamberd.state.lot import reading_of
from chamberd.state.rules import channels, criteria
from chamberd.state.track import Track

_FEWEST_TO_DOUBT = 3  # With no reference, so many that all change at once are a rig fault.
_ABRUPT_RATIO = 100.0


@dataclass(frozen=True)
class Occasion:
    checkpoint: int | None  # None under stress.
    exposure: Callable[[], float]
    conditions_hold: Callable[[], Awaitable[bool]]
    # No later scan can confirm a bad reading, or none should have to, so it is confirmed now.
    final: bool


class Scan:
    def __init__(self, rig: Rig, switching: Switching, name: str, occasion: Occasion) -> None:
        self._rig, self._switching, self._name, self._occasion = rig, switching, name, occasion
        self._check = rig.plan.checks[name]
        assert self._check.path
        self._route = Route(rig.state.info.station_name, self._check.path)
        self._stressed = occasion.checkpoint is None
        bias = rig.bias_voltage if self._stressed else None
        self._meter = METERS[self._check.path](switching, self._route, self._check, rig.plan, bias)
        self._switched = switching.is_switched(self._route)
        self._swept: dict[str, Observed] = {}  # First readings that a scan list has taken.
        self._looped: dict[str, bool] = {}  # In this block, whether each loop was seen.
        used = {*switching.meters(self._route), *self._meter.path.channels}
        self._instruments = sorted(name for name in used if name in rig.rack)
        self._samples: list[Sample] = []

    async def run(self, specimens: Sequence[str]) -> None:
        if not specimens:
            return
        async with self._switching.joined(self._route, stressed=self._stressed):
            for name in self._instruments:  # A swap between scans need not break any connection.
                await self._rig.rack[name].identify()
            await self._meter.prepare()
            if self._switched:
                leakage = await self._meter.calibrate()
                if self._route.name == "insulation":
                    self._rig.recorder.warn(WarningCause.LEAKAGE, leakage)
            proven = self._switched and await self._read_references()
            self._commit([])
            # With no reference, only the whole scan can show that a cable is off.
            one_by_one = not self._switched or (self._route.name == "withstand" and not proven)
            size = 1 if one_by_one else len(specimens)
            if proven and not self._meter.has_scan_list:
                size = block_size(self._check, self._meter.path, stressed=self._stressed)
            for start in range(0, len(specimens), size):
                await self._block(specimens[start : start + size], has_references=proven)
        if not self._switched:
            task = f"Disconnect {self._meter.meter_name}, and put the specimens back"
            await requests.have_done(
                self._rig, "connect", task, path=self._route.name, specimen=None
            )

    async def _block(self, specimens: Sequence[str], *, has_references: bool) -> None:
        taken: list[Measurement] = []
        self._looped = {}
        try:
            if self._meter.has_scan_list:
                await self._sweep(specimens, taken)
            for specimen in specimens:
                await self._measure(specimen, taken)
            if has_references:
                await self._read_references()
            elif self._switched:
                await self._doubt_a_common_change(taken)
            if not await self._occasion.conditions_hold():
                raise Trouble(
                    HoldCause.CONDITIONS, "The conditions were lost during a scan", BY_ITSELF
                )
        except (InstrumentError, Trouble):
            self._commit([_unproven(measurement) for measurement in taken])
            raise
        dead = [name for name, seen in self._looped.items() if not seen]
        if looped := [name for name, seen in self._looped.items() if seen]:
            self._rig.recorder.record(channels_shown(self._route.name, looped=looped))
        self._commit([_unproven(one) if one.specimen in dead else one for one in taken])
        await self._rig.recorder.durable()
        if dead:
            raise lead_off(self._route.name, dead, "a loop resistor is not seen through it")

    async def _sweep(self, specimens: Sequence[str], taken: list[Measurement]) -> None:
        places = [(self._meter.channels[specimen],) for specimen in specimens]
        try:
            readings = await self._meter.read_together(places)
        except InstrumentError as error:
            taken.append(self._stamp(specimens[0], _unread(error)))
            raise
        self._swept = dict(zip(specimens, readings, strict=True))

    async def _read(self, specimen: str) -> Observed:
        if channel := self._meter.channels.get(specimen):
            return await self._meter.read((channel,))
        await self._meter.discharge()
        task = f"Connect {specimen} to {self._meter.meter_name}, and stand clear"
        await requests.have_done(
            self._rig, "connect", task, path=self._route.name, specimen=specimen
        )
        return await self._meter.read(())

    async def _measure(self, specimen: str, taken: list[Measurement]) -> None:
        """Measures again on the spot, for as long as that can confirm or clear a bad reading."""
        check, track = self._check, self._track(specimen)
        if self._rig.state.lot.specimens[specimen].withdrawn:
            return
        on_the_spot = check.confirm == "again" or self._occasion.final
        for _ in range(max(check.in_a_row - track.streak, 1) if on_the_spot else 1):
            try:
                observed = self._swept.pop(specimen, None) or await self._read(specimen)
            except InstrumentError as error:
                taken.append(self._stamp(specimen, _unread(error)))
                raise
            taken.append(self._stamp(specimen, observed))
            if not self._fails(specimen, observed):
                await self._try_loop(specimen, observed)
                return
        if self._route.name == "withstand":  # A breakdown proves its path, and is never repeated.
            self._commit([taken.pop()])

    async def _read_references(self) -> bool:
        """Return whether the path has any. Raises Trouble if one is wrong."""
        samples, wrong = await references.read(self._meter)
        self._samples += samples
        if wrong:
            self._commit([])
            message = f"The {self._route.name} path is not proven: {wrong}"
            raise Trouble(HoldCause.PATH, message, f"Check its cables and its meter. {BY_ITSELF}")
        return bool(samples)

    async def _try_loop(self, specimen: str, observed: Observed) -> None:
        """Prove a channel by its loop, if its reading does not. The first time, rule out a swap."""
        meter, fixture = self._meter, self._rig.station.fixture
        if self._stressed or specimen not in meter.loops or not observed.informative:
            return
        shows = channels.shows_its_channel(self._check.quantity, observed, fixture)
        first = self._rig.state.lot.specimens[specimen].first_checkpoint
        if not shows or self._occasion.checkpoint == first:
            seen = await meter.sees_loop(meter.channels[specimen], meter.loops[specimen])
            self._looped[specimen] = seen

    async def _doubt_a_common_change(self, taken: Sequence[Measurement]) -> None:
        last = {m.specimen: m.observed for m in taken if m.observed.informative}
        changed = {name for name, observed in last.items() if self._is_abrupt(name, observed)}
        if len(last) < _FEWEST_TO_DOUBT or list(last)[-1] not in changed:
            return
        # A specimen that read as usual a moment ago stands in for a reference.
        if usual := next((name for name in last if name not in changed), None):
            again = await self._read(usual)
            if again.informative and not self._is_abrupt(usual, again):
                return
        elif self._rig.state.situation.cables_checked == self._name:
            return  # A person has checked the cables.
        raise Trouble(
            HoldCause.ABRUPT_CHANGE,
            f"{self._name} changed abruptly on every channel, as if a cable were off",
            "Check the cables, then `chamberd resume`. If it then reads the same, it counts",
            needs_person=True,
            check=self._name,
        )

    def _is_abrupt(self, specimen: str, observed: Observed) -> bool:
        latest = self._track(specimen).latest
        before, now = latest and latest.observed.exact, observed.exact
        if self._fails(specimen, observed):
            return not self._track(specimen).doubtful
        return bool(before) and not (now and before and abs(now / before) < _ABRUPT_RATIO)

    def _fails(self, specimen: str, observed: Observed) -> bool:
        reading, lot = reading_of(self._stamp(specimen, observed)), self._rig.state.lot
        return criteria.judged(lot, specimen, self._name, reading, self._track(specimen)) == "fail"

    def _track(self, specimen: str) -> Track:
        return self._rig.state.lot.track(specimen, self._name)

    def _stamp(self, specimen: str, observed: Observed) -> Measurement:
        return Measurement(
            specimen,
            self._name,
            observed.value,
            observed.quality,
            self._rig.clock.utc(),
            self._occasion.exposure(),
            self._occasion.checkpoint,
            electrified_s=self._electrified_s() if observed.informative else None,
        )

    def _electrified_s(self) -> float | None:
        situation = self._rig.state.situation
        if self._stressed and situation.bias:
            return round(max(self._rig.clock.utc() - situation.bias_since, 0.0), 3)
        return self._meter.electrified_s

    def _commit(self, measurements: Sequence[Measurement]) -> None:
        rig, samples, self._samples = self._rig, self._samples, []
        events = [event for name in self._instruments for event in identities.news(rig, name)]
        if any(measurement.observed.informative for measurement in measurements):
            events += rig.going_on()
        # A person may have withdrawn one while the block was being read.
        kept = [m for m in measurements if not rig.state.lot.specimens[m.specimen].withdrawn]
        rig.recorder.record(*events, samples=samples, measurements=kept)


def _unread(error: InstrumentError) -> Observed:
    return Observed(None, Quality.TIMEOUT if isinstance(error, NoAnswer) else Quality.ERROR)


def _unproven(measurement: Measurement) -> Measurement:
    informative = measurement.observed.informative
    return replace(measurement, quality=Quality.RIG_FAULT) if informative else measurement
