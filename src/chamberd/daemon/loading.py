"""Specimens that a person puts in or takes out while a run goes on."""

from chamberd.daemon.control.climate import Climate
from chamberd.daemon.core import requests
from chamberd.daemon.core.rig import Rig
from chamberd.model import events
from chamberd.model.schedule import Stage
from chamberd.model.text import show_exposure, some
from chamberd.state.fold import RunState


async def load_new_ones(rig: Rig, climate: Climate, stage: Stage) -> None:
    """Have an amendment's specimens loaded, if this stage is a checkpoint's first to read."""
    plan = rig.plan
    if not (names := rig.state.lot.named("waiting")) or not plan.opens_checkpoint(stage):
        return
    wired = rig.station.fixture.first_contacts
    channels = {n: f" on {one.instrument}:{one.channel}" for n, one in plan.wired_to(wired).items()}
    where = some([name + channels.get(name, "") for name in names], 20)
    await climate.within_reach()
    await requests.have_done(rig, "load", f"Load {where}", specimens=names)
    at = show_exposure(rig.state.exposure, plan.basis)
    names = [name for name in names if rig.state.lot.specimens[name].survives]
    rig.recorder.record(*(events.Joined(f"{name} joins the test at {at}", name) for name in names))


def pulls_due(state: RunState, stage: Stage) -> list[events.Pulled]:
    """Return an event for each specimen whose last readout this stage has completed."""
    at = show_exposure(state.exposure, state.plan.basis)
    return [
        events.Pulled(f"{name} is pulled at {at}", name)
        for name, planned in state.plan.lot.pulls.items()
        if stage.closes_checkpoint
        and state.lot.specimens[name].on_test
        and planned <= state.exposure + 1e-6
    ]


async def pull_those_due(rig: Rig, climate: Climate, stage: Stage) -> None:
    """Have those specimens taken out."""
    if pulls := pulls_due(rig.state, stage):
        due = [str(one.specimen) for one in pulls]
        await climate.within_reach()
        task = f"Take {some(rig.plan.parts_among(due), 20)} out of the test"
        await requests.have_done(rig, "pull", task, specimens=due)
        rig.recorder.record(*pulls)
