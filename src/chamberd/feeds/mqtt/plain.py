"""Flat JSON on PREFIX/BENCH/STATION/KIND. Nothing is subscribed to, so nothing can be commanded."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

import aiomqtt

from chamberd.feeds.cursors import Cursors
from chamberd.feeds.feed import PACE, Every, Feed, Source
from chamberd.feeds.mqtt import broker
from chamberd.feeds.mqtt.delivery import PAGE, Delivery, broker_cursors
from chamberd.feeds.mqtt.payloads import Analysis, Payload, Status
from chamberd.feeds.mqtt.records import StationView, last_analysis, records
from chamberd.feeds.mqtt.refusals import Refusals
from chamberd.feeds.names import level
from chamberd.model.errors import Fault
from chamberd.model.feeds import Mqtt
from chamberd.store.folder import Stored

_HEARTBEAT = 60.0  # Seconds after which the status is sent again, even if it has not changed.
_RETRY = 10.0  # Seconds between tries of a topic that the broker refuses.


def station_feeds(settings: Mqtt, source: Source) -> list[Feed]:
    """A connection has one will, so each station has a connection."""
    cursors = broker_cursors("mqtt", source)
    return [StationFeed(settings, source, name, cursors) for name in source.bench.stations]


class StationFeed(Feed):
    def __init__(self, settings: Mqtt, source: Source, station: str, cursors: Cursors) -> None:
        super().__init__(f"mqtt.{station}", settings, source)
        self._settings, self._station = settings, station
        self._delivery = Delivery(cursors)
        self._refusals = Refusals(cursors)
        self._taken: set[str] = set()  # The kinds that this connection has had accepted.
        self._barred: set[str] = set()  # Those that were refused, until they are tried again.
        self._may_retry, self._had_last_try = Every(_RETRY), False
        self._is_done = False
        self._view = StationView(source, station)

    def backlog(self) -> int:
        runs = self._runs()
        refused = (run.last_commit - first + 1 for run, _, first in self._refusals.owed(runs))
        return max(self._delivery.backlog(runs), *refused, 0)

    def deliver(self) -> None:
        try:
            while not self._is_done:
                broker.on_own_loop(self._session())
        finally:
            self._delivery.rewind()

    async def _session(self) -> None:
        source, delivery, view = self.source, self._delivery, self._view
        last_will = view.last_will()
        will = aiomqtt.Will(self._topic(last_will), last_will.encoded(), qos=1, retain=True)
        name = broker.identifier(source.bench.data_dir, will.topic)
        versions = (self._settings.version,) if self._settings.version else ("5", "3.1.1")
        async with broker.connected(self._settings, name, will, lambda _: None, versions) as client:
            heartbeat, may_look = Every(_HEARTBEAT), Every(PACE)
            told, self._taken = None, set()
            while not source.closed.is_set():
                closing, runs = source.closing.is_set(), self._runs()
                if may_look():
                    view.look(runs)
                    status = view.status()
                    news = status.model_dump(exclude={"time_utc"})
                    if heartbeat() or news != told or delivery.in_doubt_too_long():
                        await self._publish(client, [status])
                        if told is None and not client.refusals:
                            await self._retain_again(client, runs)
                        told = news
                        delivery.settle()
                        self._report()
                        if client.refusals:
                            return
                more = await self._send_page(client, runs)
                if self._may_retry() or (closing and not self._had_last_try):
                    self._barred, self._had_last_try = set(), closing
                await self._send_refused(client, runs)
                if client.refusals:  # Many brokers hang up after one, so leave and come back.
                    return
                if not more:
                    if closing:
                        break
                    await asyncio.sleep(PACE)
            view.look(self._runs())
            await self._publish(client, [view.status(online=False)])
            delivery.settle(everything=True)
            self._is_done = True

    async def _retain_again(self, client: broker.Client, runs: list[Stored]) -> None:
        """A broker that has restarted may have forgotten the analysis, which is not sent anew."""
        for run in filter(self._view.shows, runs):
            await self._publish(client, last_analysis(run, self._delivery.position(run)))

    async def _send_page(self, client: broker.Client, runs: list[Stored]) -> bool:
        """Send the next commits. Return whether more may be waiting."""
        if not (page := self._delivery.next_page(runs)):
            return False
        run, commits = page
        by_kind = defaultdict(list)
        for _, record in records(run.file, commits):
            by_kind[record.kind_of_topic].append(record)
        for kind, found in by_kind.items():
            if self._refusals.owed_from(run, kind):
                continue  # They must not overtake the earlier ones.
            if not await self._publish(client, found, latest=self._view.shows(run)):
                self._refusals.owe_from(run, kind, commits[0].id)
                self._report()
                return True  # The rest of the page goes on the next connection.
        self._delivery.acknowledged(run, commits[-1].id)
        return self.source.closing.is_set() or bool(self._delivery.backlog(runs))

    async def _send_refused(self, client: broker.Client, runs: list[Stored]) -> None:
        """Try each refused kind again, and catch up on those that the broker now takes."""
        for run, kind, first in list(self._refusals.owed(runs)):
            if kind in self._barred or client.refusals:
                continue
            latest, reached = self._view.shows(run), self._delivery.position(run)
            while first and first <= reached and not self.source.closed.is_set():
                last = min(first + PAGE - 1, reached)
                page = records(run.file, run.file.commits(first - 1, last))
                found = [one for _, one in page if one.kind_of_topic == kind]
                if not await self._publish(client, found, latest=latest):
                    break
                first = last + 1 if last < reached else 0
                self._refusals.owe_from(run, kind, first)
            self._report()

    async def _publish(
        self, client: broker.Client, payloads: Sequence[Payload], *, latest: bool = True
    ) -> bool:
        """Send payloads of one kind. Return whether the broker took them all."""
        retained = (Status, Analysis) if latest else ()
        messages = [(self._topic(p), p.encoded(), 1, isinstance(p, retained)) for p in payloads]
        if not messages:
            return True
        kind = payloads[0].kind_of_topic
        if kind in self._barred:
            return False
        alone = 0 if kind in self._taken else 1  # The first message tries the access rule.
        for part in (messages[:alone], messages[alone:]):
            if reason := await broker.publish_all(client, part):
                self._refusals.reasons[kind] = reason
                self._barred.add(kind)
                return False
        self._refusals.reasons.pop(kind, None)
        self._taken.add(kind)
        return True

    def _report(self) -> None:
        if not (problem := self._refusals.problem()):
            self.works()
        elif problem != self.problem:
            self.failed(Fault(problem))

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
