"""Specimens that a person puts in or takes out while a run goes on."""

from chamberd.daemon.control.climate import Climate
from chamberd.daemon.core import requests
from chamberd.daemon.core.rig import Rig
from chamberd.model import events
from chamberd.model.schedule import Stage
from chamberd.model.text import show_exposure, some


async def load_new_ones(rig: Rig, climate: Climate, stage: Stage) -> None:
    """Have an amendment's specimens loaded, if this stage is a checkpoint's first to read."""
    plan = rig.plan
    if not (names := rig.state.lot.named("waiting")) or not plan.opens_checkpoint(stage):
        return
    wired = next(
        (path.contacts for path in rig.station.fixture.paths.values() if path.contacts), ()
    )
    channels = {n: f" on {one.instrument}:{one.channel}" for n, one in plan.wired_to(wired).items()}
    where = some([name + channels.get(name, "") for name in names], 20)
    await climate.within_reach()
    await requests.have_done(rig, "load", f"Load {where}", specimens=names)
    at = show_exposure(rig.state.exposure, plan.basis)
    names = [name for name in names if rig.state.lot.specimens[name].survives]
    rig.recorder.record(*(events.Joined(f"{name} joins the test at {at}", name) for name in names))


async def pull_those_due(rig: Rig, climate: Climate, stage: Stage) -> None:
    """Have the specimens taken out whose last readout this stage has completed."""
    specimens, exposure = rig.state.lot.specimens, rig.state.exposure
    due = [
        n for n, at in rig.plan.lot.pulls.items() if specimens[n].on_test and at <= exposure + 1e-6
    ]
    if due and stage.closes_checkpoint:
        await climate.within_reach()
        task = f"Take {some(rig.plan.parts_among(due), 20)} out of the test"
        await requests.have_done(rig, "pull", task, specimens=due)
        at = show_exposure(exposure, rig.plan.basis)
        rig.recorder.record(*(events.Pulled(f"{name} is pulled at {at}", name) for name in due))
