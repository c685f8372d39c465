"""One plan, from wherever it stands to its end."""

import asyncio
import logging
from collections.abc import Sequence
from pathlib import Path

from chamberd.daemon import resume
from chamberd.daemon.operator.actions import Action
from chamberd.daemon.process import operate
from chamberd.daemon.run import Run
from chamberd.daemon.service import Service
from chamberd.model.bench import Bench
from chamberd.model.errors import ChamberdError
from chamberd.model.plan import Plan

log = logging.getLogger("chamberd")

Script = Sequence[tuple[float, Action]]  # Actions, each with the exposure at which it is taken.


def run_to_end(plan: Plan, bench: Bench, *, again: bool = False, script: Script = ()) -> Path:
    """Blocks, with no feed and no display. Returns the run file."""
    return operate(
        bench, lambda service, told: see_through(service, plan, told, again=again, script=script)
    )


async def see_through(
    service: Service,
    plan: Plan,
    told_to_go: asyncio.Event,
    *,
    again: bool = False,
    script: Script = (),
) -> Path:
    """Resumes the station's unfinished run, or else starts one. Ends early if it is told to go.

    A plan that has been run to its end is not run `again` unasked: a restart just after the end
    would otherwise put the same specimens through it twice.
    """
    anew = again and service.bench.simulation is not None
    files = [] if anew else [run.file for run in service.stored(strict=True)]
    here = [file for file in files if file.info.station_name == plan.station]
    if unfinished := [file for file in here if not file.extent().finished]:
        resume.require_same_plan(unfinished[-1], plan)
        run = await service.resume(unfinished[-1])
    elif not again and (done := [file for file in here if resume.has_same_plan(file, plan)]):
        log.warning("This plan has been run to its end. Add --again to run it once more")
        return done[-1].path
    else:
        for file in () if again else here:
            resume.require_a_new_test(file, plan)
        run = await service.start(plan, regardless=anew)
    listener = asyncio.create_task(told_to_go.wait())
    listener.add_done_callback(lambda _: run.interrupt())
    acting = asyncio.create_task(_play(run, script))
    try:
        await service.ended(run)
    finally:
        listener.cancel()
        if not acting.cancel():
            acting.result()
    return run.path


async def _play(run: Run, script: Script) -> None:
    try:
        for exposure, action in script:
            await run.act_at(exposure, action)
    except ChamberdError:
        run.interrupt()
        raise
