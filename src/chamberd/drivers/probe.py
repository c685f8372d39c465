"""Reaches each instrument of a bench, and changes nothing."""

import asyncio
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from chamberd.drivers.base import Driver
from chamberd.drivers.errors import InstrumentError, NoAnswer, Refused
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.rack import Rack
from chamberd.drivers.roles import Identity, Sensor, Supply
from chamberd.drivers.settings import ModbusSettings, TextSettings
from chamberd.model.quantities import Observed

_ALREADY_ON = Finding("its output is on", "If no test runs, use `chamberd safe`", refuses=False)


@dataclass(frozen=True)
class Probed:
    instrument: str
    driver: str
    address: str
    identity: Identity | None = None
    # Only chambers and supplies give readings: a meter would have to be set up, or switched.
    readings: Mapping[str, Observed] = field(default_factory=dict)
    state: str = ""
    error: str | None = None
    causes: tuple[str, ...] = ()  # What to check, the likeliest first.
    findings: tuple[Finding, ...] = ()  # How it does not suit the plan.

    @property
    def ok(self) -> bool:
        return self.error is None and not any(each.refuses for each in self.findings)


async def probe(rack: Rack, needs: Mapping[str, Needs]) -> list[Probed]:
    """Probe each instrument that has `needs`. Manual ones are left out."""
    return await asyncio.gather(
        *(_probe(rack[name], needs[name]) for name in needs if name in rack)
    )


async def _probe(driver: Driver, needs: Needs) -> Probed:
    found = Probed(driver.link.name, driver.instrument.driver, driver.instrument.address)
    try:
        found = replace(found, identity=await driver.identify())
        found = replace(found, findings=tuple(await driver.compare_with(needs)))
        if isinstance(driver, Sensor):
            climate = await driver.climate()
            running = {True: "running", False: "stopped", None: None}[climate.running]
            state = _joined(running, climate.alarm, climate.warning)
            return replace(found, readings=climate.readings, state=state)
        if isinstance(driver, Supply):
            output = await driver.output()
            limiting = "at its current limit" if output.limiting else None
            state = _joined("on" if output.on else "off", limiting, output.trip)
            found = replace(found, findings=(*found.findings, *[_ALREADY_ON] * output.on))
            return replace(found, readings=output.readings, state=state)
        return replace(found, state=await driver.glance())
    except InstrumentError as error:
        if not found.ok:  # A finding says more than the error that follows from it.
            return found
        return replace(found, error=str(error), causes=tuple(_causes(driver, error)))


def _causes(driver: Driver, error: InstrumentError) -> Iterator[str]:
    if isinstance(error, Refused):
        yield f"It answers, but not as a {driver.title}: check the driver and its settings"
    elif not driver.link.line.session:  # The port never opened.
        yield from _causes_on_the_way(driver)
        yield "It is switched off, or its cable is out"
    else:
        if not isinstance(error, NoAnswer):
            yield f"It is not a {driver.title}"
        yield from _causes_in_the_settings(driver)
        yield from _causes_on_the_way(driver)
        yield "It is switched off, or remote control is disabled at its panel"


def _causes_on_the_way(driver: Driver) -> Iterator[str]:
    address = driver.link.line.address
    if address.kind == "tcp" or address.target.upper().startswith("TCPIP"):
        usual = f" (usually {driver.port})" if driver.port and not address.serial else ""
        yield f"The host or the TCP port{usual} is wrong, or a firewall is in the way"
        yield "Another program is connected: many instruments take only one"
    elif address.serial:
        yield "The serial port is wrong, is open in another program, or needs the dialout group"
    else:
        yield "The resource name is wrong: compare its GPIB or USB address with the panel"
        yield 'The VISA backend lacks this bus: visa_backend = "@ivi" uses the vendor\'s library'


def _causes_in_the_settings(driver: Driver) -> Iterator[str]:
    settings = driver.settings
    if driver.link.line.address.serial:
        frame = f"{settings.data_bits}{settings.parity[0].upper()}{settings.stop_bits}"
        yield f"Its baud rate or parity is not {settings.baud} {frame}"
        yield "The cable is straight where it must be crossed, or RS-485's A and B are swapped"
    if isinstance(settings, TextSettings):
        yield f"Its terminator is not {settings.terminator}"
    if "bus_address" in type(settings).model_fields:
        number = settings.model_dump()["bus_address"]
        yield "It needs a bus_address" if number is None else f"Its bus address is not {number}"
    if isinstance(settings, ModbusSettings):
        yield "It uses another Modbus framing: tcp, rtu or ascii"


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))
