"""The bias supply, whether a driver or a person works it."""

from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core import requests
from chamberd.daemon.core.rig import Rig
from chamberd.drivers.roles import Supply
from chamberd.model import units
from chamberd.model.events import BiasSet
from chamberd.model.steps import Segment

_RISE_SECONDS = 2.0


class Bias:
    def __init__(self, rig: Rig, poller: Poller) -> None:
        self._rig, self._poller = rig, poller
        name = rig.station.supply
        self._supply: Supply | None = rig.rack[name] if name and name in rig.rack else None

    @property
    def needs_a_hand(self) -> bool:
        """Whether a manual supply is on, or a person has been asked to turn it on."""
        situation = self._rig.state.situation
        asked = situation.request is not None and situation.request.task == "bias"
        return self._supply is None and (situation.bias > 0 or asked)

    def is_on(self, segment: Segment) -> bool:
        """Whether the bias was set to this voltage and, if it is polled, reads in tolerance."""
        if not segment.bias or self._rig.state.situation.bias != segment.bias.centre:
            return False
        volts = self._rig.state.progress.value(self._rig.station.supply, "bias_voltage")
        return self._supply is None or (volts is not None and volts in segment.bias)

    async def on(self, segment: Segment) -> None:
        rig = self._rig
        if not segment.bias:
            return
        volts, shown = segment.bias.centre, units.show(segment.bias.centre, "V")
        if self._supply:
            await self._supply.on(volts, segment.current_limit)
        elif not rig.state.situation.bias:
            limit = units.show(segment.current_limit, "A")
            task = f"Turn the bias on, at {shown} and a limit of {limit}, and record its voltage"
            await requests.have_done(
                rig, "bias", task, volts=volts, current_limit=segment.current_limit
            )
        if rig.state.situation.bias != volts:
            rig.recorder.record(BiasSet(f"Bias on, {shown}", volts=volts))
            await rig.clock.sleep(_RISE_SECONDS)
            await self._poller.fresh()

    async def off(self) -> None:
        if self.needs_a_hand:
            await requests.have_done(
                self._rig, "bias", "Turn the bias off", volts=0, current_limit=1
            )
            self._note_off()
        await self.cut()

    async def cut(self) -> None:
        """Turn the bias off without waiting for a person, so a manual supply may stay on."""
        if self._supply:
            await self._supply.off()
            self._note_off()
        elif self.needs_a_hand and self._rig.stand_in:
            await self.off()

    async def clear_trip(self) -> None:
        """Reset a tripped supply. Call it only when a person has asked."""
        if self._supply and (await self._supply.output()).trip:
            await self._supply.clear_trip()

    def _note_off(self) -> None:
        if self._rig.state.situation.bias:
            self._rig.recorder.record(BiasSet("Bias off", volts=0))
