"""Starting a bench's feeds beside the daemon, and giving them time to finish."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chamberd.feeds.feed import Feed, Source, log
from chamberd.model.bench import Bench
from chamberd.store.folder import Folder

if TYPE_CHECKING:
    from chamberd.daemon.service import Service

_QUIETLY = 1.5  # Seconds of waiting that need no explanation.
_TO_SAY_GOODBYE = 2.0

_running: dict[Path, "Outlet"] = {}  # By data folder.


class Outlet:
    """Every feed that a bench asks for."""

    def __init__(self, bench: Bench, service: "Service | None" = None) -> None:
        """With no `service`, it only sends the backlogs."""
        self._source = Source(bench, Folder(bench.data_dir), tuple)
        if service:
            self._source = replace(
                self._source,
                live=service.driven_paths,
                ailments=service.health.ailments,
                acknowledged_at=lambda: service.acknowledged_at,
            )
        self.feeds = _feeds(self._source)
        self._threads = [
            threading.Thread(target=feed.run, name=f"feed {feed.name}", daemon=True)
            for feed in self.feeds
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    async def finish(self) -> None:
        """Waits for the backlogs, for as long as the bench allows."""
        patience = self._source.bench.feeds.wait_on_exit
        self._source.closing.set()
        try:
            if not await self._ended(first := min(_QUIETLY, patience)) and patience > first:
                log.warning("Waiting up to %g s for the feeds to catch up", patience)
                await self._ended(patience - first)
        finally:
            self._source.closed.set()
        await self._ended(_TO_SAY_GOODBYE)

    def standing(self) -> list[dict[str, Any]]:
        return [
            {
                "feed": feed.name,
                "up": feed.problem is None,
                "backlog": feed.backlog(),
                "errors": feed.failures,
                "problem": feed.problem,
            }
            for feed in self.feeds
        ]

    async def _ended(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while any(thread.is_alive() for thread in self._threads):
            if time.monotonic() >= deadline:
                return False
            await asyncio.sleep(0.02)
        return True


@asynccontextmanager
async def feeding(service: "Service") -> AsyncIterator[None]:
    """A feed that is broken or badly set up says so in the log, and never stops a run."""
    outlet = await asyncio.to_thread(Outlet, service.bench, service)
    outlet.start()
    _running[service.bench.data_dir] = outlet
    try:
        yield
    finally:
        del _running[service.bench.data_dir]
        await outlet.finish()
        if behind := [one["feed"] for one in outlet.standing() if one["backlog"]]:
            log.warning(
                "Not yet delivered to %s. Nothing is lost: the next `run`, `serve` or `sync` "
                "on this bench sends the rest",
                ", ".join(behind),
            )


def standing(bench: Bench) -> list[dict[str, Any]]:
    """Of the feeds that this process is running for the bench."""
    outlet = _running.get(bench.data_dir)
    return outlet.standing() if outlet else []


def _feeds(source: Source) -> list[Feed]:
    """Each kind's libraries are loaded only for a bench that uses it."""
    asked, feeds = source.bench.feeds, list[Feed]()

    def troubles() -> list[str]:
        return [f"Feed {feed.name}: {feed.problem}" for feed in feeds if feed.problem]

    if asked.mqtt:
        from chamberd.feeds.mqtt.plain import station_feeds

        feeds += station_feeds(asked.mqtt, source)
    if asked.sparkplug:
        from chamberd.feeds.mqtt.sparkplug import SparkplugFeed

        feeds.append(SparkplugFeed(asked.sparkplug, source))
    for name, settings in asked.alerts.items():
        from chamberd.feeds.alerts.sender import alert_feeds

        feeds += alert_feeds(name, settings, source, troubles)
    if asked.plant:
        from chamberd.feeds.plant.feed import PlantFeed

        feeds.append(PlantFeed(asked.plant, source))
    if asked.heartbeat:
        from chamberd.feeds.heartbeat import HeartbeatFeed

        feeds.append(HeartbeatFeed(asked.heartbeat, source))
    return feeds
