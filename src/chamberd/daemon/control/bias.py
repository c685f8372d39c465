"""The bias supplies, whether drivers work them or a person works the only one."""

import asyncio

from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core import requests
from chamberd.daemon.core.rig import Rig
from chamberd.drivers.roles import Supply
from chamberd.model import units
from chamberd.model.events import BiasSet
from chamberd.model.fields import Band
from chamberd.model.outline import Segment

_RISE_SECONDS = 2.0


class Bias:
    def __init__(self, rig: Rig, poller: Poller) -> None:
        self._rig, self._poller = rig, poller
        driven = (name for name in rig.station.instruments("supply") if name in rig.rack)
        self._supplies: dict[str, Supply] = {name: rig.rack[name] for name in driven}

    @property
    def needs_a_hand(self) -> bool:
        """Whether a manual supply is on, or a person has been asked to turn it on."""
        situation = self._rig.state.situation
        asked = situation.request is not None and situation.request.task == "bias"
        return not self._supplies and (situation.bias > 0 or asked)

    def is_on(self, segment: Segment) -> bool:
        """Whether the bias was set to this voltage and, if it is polled, reads in tolerance."""
        if not segment.bias or self._rig.state.situation.bias != segment.bias.aim:
            return False
        read = (
            (self._rig.state.progress.value(name, "bias_voltage"), band)
            for name, band in self._bands(segment).items()
        )
        return not self._supplies or all(
            volts is not None and volts in band for volts, band in read
        )

    async def on(self, segment: Segment) -> None:
        rig = self._rig
        if not segment.bias:
            return
        volts, bands = segment.bias.aim, self._bands(segment)
        shown = " and ".join(units.show(band.aim, "V") for band in bands.values())
        if self._supplies:
            for name, band in bands.items():
                await self._supplies[name].on(band.aim, segment.current_limit)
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
        if self._supplies:
            going_off = (supply.off() for supply in self._supplies.values())
            for error in filter(None, await asyncio.gather(*going_off, return_exceptions=True)):
                raise error
            self._note_off()
        elif self.needs_a_hand and self._rig.stand_in:
            await self.off()

    async def clear_trip(self) -> None:
        """Reset a tripped supply. Call it only when a person has asked."""
        for supply in self._supplies.values():
            if (await supply.output()).trip:
                await supply.clear_trip()

    def _bands(self, segment: Segment) -> dict[str, Band]:
        return self._rig.plan.biases(self._rig.station.supply, segment)

    def _note_off(self) -> None:
        if self._rig.state.situation.bias:
            self._rig.recorder.record(BiasSet("Bias off", volts=0))
