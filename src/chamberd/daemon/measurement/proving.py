"""Shows, during a stress, that the bias and each channel reach the specimens.

A supply reads only its own terminals, and an open lead reads as perfect insulation. When a proof
fails, the hours since the last good one are struck out, and the run holds.
"""

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager

from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.measurement import references
from chamberd.daemon.measurement.meters import Insulation
from chamberd.daemon.measurement.switching import Route, Switching
from chamberd.drivers.errors import InstrumentError
from chamberd.drivers.registry import least_current
from chamberd.model import events, units
from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.checks import Check
from chamberd.model.outline import Segment
from chamberd.model.quantities import PathName
from chamberd.model.records import Kind
from chamberd.model.text import counted, some
from chamberd.state.rules import channels

BIAS_EVERY, CHANNELS_EVERY = 3600.0, 24 * 3600.0  # Seconds of stress,
_FEWEST_PROOFS = 4  # but so many times at least in each stage.
_BY_CURRENT, _BY_REFERENCE = "the supply's current", "a reference on the live bus"
_BY_SPECIMENS = "the current through the specimens"
_CURRENT_GONE = 0.1  # Of the least current.
_CLEARLY_IN_RANGE = 3.0  # A reading this far under the top of the range does not just drift out.
_SOAK = 3600.0  # Seconds of stress, before which a specimen may rightly be too dry to read.
_ANY_READING = Check(quantity="insulation_resistance", at_least=0)


class Prover:
    """Make one for each stretch of a stress stage."""

    def __init__(self, rig: Rig, switching: Switching, segment: Segment) -> None:
        self._rig, self._switching, self._segment = rig, switching, segment
        self._state, self._hours = rig.state, rig.timekeeper.clocks.hours
        self._route = Route(rig.state.info.station_name, "insulation")
        self._biases = rig.plan.biases(rig.station.supply, segment)
        highest = max((band.aim for band in self._biases.values()), default=0.0)
        self._bus = rig.bench.live_bus(rig.station, highest) if highest else None
        stage = self._state.progress.stage
        seconds = stage.course.seconds if stage.course else stage.amount * 3600
        self._channels_every = min(CHANNELS_EVERY, seconds / _FEWEST_PROOFS)
        self._bias_every = min(BIAS_EVERY, self._channels_every)
        self._bias_good_at = self._hours.proved_at.get(Kind.BIAS_SHOWN, 0.0)
        self._tried_at = self._hours.counted

    def is_due(self) -> bool:
        waited = self._hours.counted - self._tried_at
        return self._segment.bias is not None and waited >= self._bias_every

    async def prove(self, *, last: bool = False) -> None:
        """Raises Trouble if a proof fails. Only the `last` one must have its meter's answer."""
        if not self._segment.bias:
            return
        scans = self._bus is not None and (last or self._channels_are_due())
        hours, self._tried_at = self._hours, self._hours.counted
        first, *further = self._biases
        try:
            feeding = {name for name in self._biases if self._gives_current(name)}
            how = _BY_CURRENT if first in feeding else None
            if self._bus and (scans or (not how and self._bus.references)):
                async with self._meter() as meter:
                    how = await self._by_reference(meter, needed=not how) or how
                    feeding |= await self._scan(meter) if scans else set()
                    how = how or (_BY_SPECIMENS if first in feeding else None)
        except InstrumentError as error:
            if last:
                raise
            message = f"The bias and the channels cannot be proven at present: {error}"
            self._rig.recorder.warn(WarningCause.WATCH, message)
            return
        if not self._segment.watch:
            self._rig.recorder.warn(WarningCause.WATCH, None)
        if how:
            self._bias_good_at = hours.counted
            if last or scans or Kind.BIAS_SHOWN not in hours.proved_at:
                message = f"The bias reaches the specimens, as {how} shows"
                whole = last and feeding.issuperset(further)
                self._rig.recorder.record(events.BiasShown(message, how=how, to_the_end=whole))
        elif self._current_has_gone():
            raise self._no_bias("the supply no longer gives any current")

    def _channels_are_due(self) -> bool:
        """They are tried with the bias, so they are due if its next turn would be too late."""
        waited = self._hours.counted - self._hours.proved_at.get(Kind.CHANNELS_SHOWN, 0.0)
        next_turn = self._hours.counted - self._tried_at if self.is_due() else 0.0
        return waited + next_turn >= self._channels_every

    def _current(self, supply: str) -> float | None:
        """Return a supply's current, as a multiple of the least that shows a load."""
        amps = self._state.progress.value(supply, "bias_current")
        return amps and abs(amps) / least_current(self._rig.bench.instruments.get(supply))

    def _gives_current(self, supply: str) -> bool:
        return (self._current(supply) or 0.0) >= 1

    def _current_has_gone(self) -> bool:
        current = self._current(self._rig.station.supply or "")
        gone = current is not None and current < _CURRENT_GONE
        return gone and _BY_CURRENT in self._state.proofs.bias_shown_by

    @asynccontextmanager
    async def _meter(self) -> AsyncIterator[Insulation]:
        async with self._switching.joined(self._route, stressed=True):
            plan, bias = self._rig.plan, self._rig.bias_voltage
            meter = Insulation(self._switching, self._route, _ANY_READING, plan, bias)
            await meter.prepare()
            yield meter

    async def _by_reference(self, meter: Insulation, *, needed: bool) -> str | None:
        first = meter.path.references[:1]
        samples, wrong = await references.read(meter, first)
        if wrong:  # A stuck relay adds its specimen's current, which says nothing of the bias.
            self._rig.recorder.warn(WarningCause.LEAKAGE, await meter.calibrate())
            samples, wrong = await references.read(meter, first)
        self._rig.recorder.record(samples=samples)
        if wrong and needed:
            raise self._no_bias(wrong)
        return _BY_REFERENCE if samples and not wrong else None

    async def _scan(self, meter: Insulation) -> set[str]:
        """Try each biased channel. Return the supplies whose current flowed through one."""
        lot, fixture = self._state.lot, self._rig.station.fixture
        ohms: dict[str, float] = {}
        looped, unshown, dead = list[str](), list[str](), list[str]()
        self._rig.recorder.warn(WarningCause.LEAKAGE, await meter.calibrate())
        for name, channel in meter.channels.items():
            if not (lot.specimens[name].on_test and self._rig.supply_of(name)):
                continue
            reading = await meter.read((channel,), held=False)
            if not reading.informative:
                raise InstrumentError(f"{meter.meter_name} gave no reading of {name}")
            if channels.shows_its_channel(_ANY_READING.quantity, reading, fixture):
                ohms[name] = float(f"{reading.value:.4g}")
            elif name in meter.loops:
                seen = await meter.sees_loop(channel, meter.loops[name])
                (looped if seen else dead).append(name)
            elif self._state.progress.stage.timed:
                continue  # Its readings rise and fall with the climate, so this one shows nothing.
            elif self._was_clearly_in_range(name):
                dead.append(name)
            elif self._hours.counted >= _SOAK:
                unshown.append(name)
        if dead:
            since = self._hours.proved_at.get(Kind.CHANNELS_SHOWN, 0.0)
            trouble = lead_off("insulation", dead, "under the bias it reads as an open lead does")
            raise self._doubting(since, trouble)
        self._rig.recorder.record(channels_shown("insulation", ohms, looped, unshown))
        return {str(self._rig.supply_of(name)) for name in (*ohms, *looped)}

    def _was_clearly_in_range(self, name: str) -> bool:
        reach = self._state.lot.specimens[name].reach.get("insulation")
        top = channels.top_of_range(self._rig.station.fixture)
        return reach is not None and reach.ohms is not None and reach.ohms * _CLEARLY_IN_RANGE < top

    def _no_bias(self, why: str) -> Trouble:
        message = f"The bias is not shown to reach the specimens: {why}"
        remedy = f"Check the bias lead, and the meter's cable. {BY_ITSELF}"
        return self._doubting(
            self._bias_good_at, Trouble(HoldCause.BIAS_NOT_SHOWN, message, remedy)
        )

    def _doubting(self, since: float, trouble: Trouble) -> Trouble:
        """Put the stress since that count of the clock in doubt, unless it is so already."""
        hours = self._hours
        is_struck = (
            bool(hours.struck)
            and hours.struck[-1][0] <= since + 1
            and hours.struck[-1][1] >= hours.counted
        )
        if (seconds := hours.counted - since) > 0 and not is_struck:
            length = units.show(seconds, "s", 3)
            message = f"The last {length} of stress are in doubt, and will be served again"
            self._rig.recorder.record(events.Doubted(message, duration_s=round(seconds, 3)))
        return trouble


def channels_shown(
    path: PathName,
    ohms: Mapping[str, float] | None = None,
    looped: Sequence[str] = (),
    unshown: Sequence[str] = (),
) -> events.ChannelsShown:
    shown = counted(len(ohms or ()) + len(looped), f"{path} channel")
    but = f". Nothing shows those of {some(unshown)}" if unshown else ""
    return events.ChannelsShown(
        f"{shown} shown to reach their specimens{but}",
        path=path,
        ohms=dict(ohms or {}),
        looped=list(looped),
        unshown=list(unshown),
    )


def lead_off(path: PathName, specimens: Sequence[str], why: str) -> Trouble:
    return Trouble(
        HoldCause.LEAD_OFF,
        f"The {path} channel of {some(specimens)} does not reach its specimen: {why}",
        "Mend the lead or withdraw the specimen, then `chamberd resume`. "
        "If the lead is sound, say so with `chamberd record wiring`",
        needs_person=True,
    )
