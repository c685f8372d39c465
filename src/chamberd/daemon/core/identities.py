"""Who is on the bench, and whether they suit the plan. A swap goes on record too."""

from typing import Any

from chamberd.daemon.core.holds import Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.drivers.needs import Finding, needs_of
from chamberd.drivers.roles import Identity
from chamberd.model.bench import METER_FOR, ROLES, Role
from chamberd.model.causes import HoldCause
from chamberd.model.events import Found, Identified
from chamberd.model.records import Event


def roles(rig: Rig) -> dict[str, Role]:
    """Return the instruments that the plan uses, each with its first role."""
    paths = {rig.plan.checks[check].path for stage in rig.plan.stages for check in stage.checks}
    unused = {role for path, role in METER_FOR.items() if path not in paths}
    found: dict[str, Role] = {}
    for role in ROLES:
        for name in rig.station.instruments(role) if role not in unused else ():
            if name in rig.bench.instruments:
                found.setdefault(name, role)
    return found


async def call(rig: Rig) -> None:
    """Ask each instrument who it is. All must answer, and suit the plan, before a run begins."""
    needs, found = needs_of(rig.plan, rig.bench, rig.station), list[tuple[str, Finding]]()
    for name in roles(rig):
        if name in rig.rack:
            await (driver := rig.rack[name]).identify()
            live = await driver.compare_with(needs[name])
            found += [
                (name, one) for one in (*driver.cautions(driver.settings, needs[name]), *live)
            ]
        rig.recorder.record(*news(rig, name))
    if unfit := [(name, one) for name, one in found if one.refuses]:
        message = "; ".join(f"{name} cannot run the plan: {one.cause}" for name, one in unfit)
        remedy = ". ".join(dict.fromkeys(one.remedy for _, one in unfit))
        remedy += ". Then `chamberd resume`, or start chamberd again if the bench file changed"
        raise Trouble(HoldCause.UNFIT, message, remedy, needs_person=True)
    rig.recorder.record(*(Found(f"{name}: {one}", instrument=name) for name, one in found))


def news(rig: Rig, name: str) -> list[Event]:
    """Return an event if the instrument that last answered is not the one on record."""
    identity = rig.rack[name].identity if name in rig.rack else Identity("", "")
    if identity is None:
        return []
    listed, before = rig.bench.instruments[name], rig.state.situation.instruments.get(name)
    facts = vars(identity) | {"serial_number": identity.serial_number or listed.serial_number}
    if before and facts.items() <= before.items():
        return []
    message = f"{name} is {_describe(facts)}"
    if before:
        message = f"{name} was swapped: it is now {_describe(facts)}, not {_describe(before)}"
    place = {"instrument": name, "role": roles(rig).get(name), "driver": listed.driver}
    fields: dict[str, Any] = place | facts
    return [Identified(message, **fields, swapped=bool(before))]


def _describe(facts: dict[str, str]) -> str:
    serial = facts["serial_number"] and f"serial number {facts['serial_number']}"
    return ", ".join(
        filter(None, (f"{facts['maker']} {facts['model']}".strip() or "unnamed", serial))
    )
