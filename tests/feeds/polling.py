"""The real daemon on the real clock, polling simulated instruments many times a second."""

import asyncio
from contextlib import asynccontextmanager

from chamberd.daemon.service import Service
from chamberd.feeds.running import feeding
from chamberd.model.clock import SystemClock
from chamberd.model.feeds import Feeds
from tests.feeds.lab import SHORT
from tests.simulators.rigs import simulated

PERIOD = 0.1


@asynccontextmanager
async def polling(folder, broker_url):
    """Under the simulated clock no poll is ever late, so it would prove nothing."""
    with simulated(folder, plan=SHORT, speed=1) as simulator:
        feeds = Feeds.model_validate({"mqtt": {"url": broker_url}, "wait_on_exit": 0})
        bench = simulator.bench.model_copy(update={"feeds": feeds})
        plan = simulator.plans[0].model_copy(update={"poll_every": PERIOD})
        async with Service.open(bench, SystemClock()) as service, feeding(service):
            yield service, await service.start(plan)


async def lateness(run, polls):
    """Of the next so many polls, in seconds."""
    run.poller.lateness.clear()
    while len(run.poller.lateness) < polls:
        await asyncio.sleep(PERIOD * 2.5)
    return list(run.poller.lateness)
