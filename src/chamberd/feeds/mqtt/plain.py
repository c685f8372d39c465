"""Flat JSON on PREFIX/BENCH/STATION/KIND. Nothing is subscribed to, so nothing can be commanded."""

import asyncio
from collections.abc import Sequence

import aiomqtt

from chamberd.feeds.cursors import Cursors
from chamberd.feeds.feed import PACE, Every, Feed, Source
from chamberd.feeds.mqtt import broker
from chamberd.feeds.mqtt.delivery import Delivery, broker_cursors
from chamberd.feeds.mqtt.payloads import Analysis, Payload, Status
from chamberd.feeds.mqtt.records import StationView, records
from chamberd.feeds.names import level
from chamberd.model.feeds import Mqtt
from chamberd.store.folder import Stored

_HEARTBEAT = 60.0  # Seconds after which the status is sent again, even if it has not changed.


def station_feeds(settings: Mqtt, source: Source) -> list[Feed]:
    """A connection has one will, so each station has a connection."""
    cursors = broker_cursors("mqtt", source)
    return [StationFeed(settings, source, name, cursors) for name in source.bench.stations]


class StationFeed(Feed):
    def __init__(self, settings: Mqtt, source: Source, station: str, cursors: Cursors) -> None:
        super().__init__(f"mqtt.{station}", settings, source)
        self._settings, self._station = settings, station
        self._delivery = Delivery(cursors)
        self._view = StationView(source, station)

    def backlog(self) -> int:
        return self._delivery.backlog(self._runs())

    def deliver(self) -> None:
        try:
            broker.on_own_loop(self._session())
        finally:
            self._delivery.rewind()

    async def _session(self) -> None:
        source, delivery, view = self.source, self._delivery, self._view
        last_will = view.last_will()
        will = aiomqtt.Will(self._topic(last_will), last_will.encoded(), qos=1, retain=True)
        name = broker.identifier(source.bench.data_dir, will.topic)
        async with broker.connected(self._settings, name, will, lambda _: None) as client:
            heartbeat, may_look, told = Every(_HEARTBEAT), Every(PACE), None
            while not source.closed.is_set():
                closing, runs = source.closing.is_set(), self._runs()
                if may_look():
                    view.look(runs)
                    status = view.status()
                    news = status.model_dump(exclude={"time_utc"})
                    if heartbeat() or news != told or delivery.in_doubt_too_long():
                        await self._publish(client, [status])
                        told = news
                        delivery.settle()
                        self.works()
                if not await self._send_page(client, runs):
                    if closing:
                        break
                    await asyncio.sleep(PACE)
            view.look(self._runs())
            await self._publish(client, [view.status(online=False)])
            delivery.settle(everything=True)

    async def _send_page(self, client: aiomqtt.Client, runs: list[Stored]) -> bool:
        """Whether more may be waiting."""
        if not (page := self._delivery.next_page(runs)):
            return False
        run, commits = page
        found = [record for commit in commits for record in records(run.info, commit)]
        await self._publish(client, found, latest=self._view.shows(run))
        self._delivery.acknowledged(run, commits[-1].id)
        return self.source.closing.is_set() or bool(self._delivery.backlog(runs))

    async def _publish(
        self, client: aiomqtt.Client, payloads: Sequence[Payload], *, latest: bool = True
    ) -> None:
        retained = (Status, Analysis) if latest else ()
        messages = [(self._topic(p), p.encoded(), 1, isinstance(p, retained)) for p in payloads]
        await broker.publish_all(client, messages)

    def _topic(self, payload: Payload) -> str:
        names = level(payload.bench), level(payload.station)
        return "/".join((self._settings.prefix, *names, payload.kind_of_topic))

    def _runs(self) -> list[Stored]:
        """The first station also carries the runs of any that the bench no longer has."""
        stations = self.source.bench.stations
        first, age = next(iter(stations)), 0.0 if self.source.closing.is_set() else PACE
        return [
            run
            for run in self.source.folder.runs(as_old_as=age)
            if (name if (name := run.info.station_name) in stations else first) == self._station
        ]
