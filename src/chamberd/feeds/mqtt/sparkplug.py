"""The bench as a Sparkplug B edge node. The only command that it heeds is a request for rebirth."""

import asyncio
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress

import aiomqtt

from chamberd.feeds.feed import PACE, Feed, Source
from chamberd.feeds.mqtt import broker
from chamberd.feeds.mqtt import sparkplug_metrics as devices
from chamberd.feeds.mqtt.delivery import Delivery, broker_cursors
from chamberd.feeds.mqtt.records import StationView
from chamberd.feeds.mqtt.sparkplug_node import NAMESPACE, Message, Node
from chamberd.feeds.mqtt.sparkplug_wire import asks_for_rebirth
from chamberd.feeds.names import level
from chamberd.model.errors import Fault
from chamberd.model.feeds import Sparkplug
from chamberd.model.records import Commit
from chamberd.store.folder import Stored

_NEXT_BD_SEQ = "bdSeq"  # Kept among the cursors.


class SparkplugFeed(Feed):
    def __init__(self, settings: Sparkplug, source: Source) -> None:
        super().__init__("sparkplug", settings, source)
        self._settings = settings
        self._cursors = broker_cursors(self.name, source)
        self._delivery = Delivery(self._cursors)
        self._views = {name: StationView(source, name) for name in source.bench.stations}
        self._host = settings.primary_host and f"{NAMESPACE}/STATE/{settings.primary_host}"
        self._host_online, self._host_time = False, 0
        self._birth_due = True
        self._live_at_birth: set[str] = set()
        self._before_birth: dict[str, int] = {}  # Each run's last commit then: those are history.

    def backlog(self) -> int:
        return self._delivery.backlog(self.source.folder.runs())

    def deliver(self) -> None:
        bench, bd_seq = self.source.bench, self._cursors[_NEXT_BD_SEQ] % 256
        self._cursors.update({_NEXT_BD_SEQ: bd_seq + 1})
        node = Node(self._settings.group, bench.name, bd_seq, simulated=bool(bench.simulation))
        self._birth_due, self._host_online = True, not self._host
        try:
            broker.on_own_loop(self._session(node))
        finally:
            self._delivery.rewind()

    async def _session(self, node: Node) -> None:
        death = node.death()
        name = broker.identifier(self.source.bench.data_dir, death.topic)
        will = aiomqtt.Will(*death, qos=1, retain=False)
        async with broker.connected(self._settings, name, will, self._hear) as client:
            for topic in filter(None, (node.topic("NCMD"), self._host)):
                await client.subscribe(topic, qos=1)
            if heard := await self._await_host():
                heard = await self._stream(client, node)
                await client.publish(*node.death(), qos=1)
            if heard:
                return self._delivery.settle(everything=True)
        raise self._host_is_offline

    @property
    def _host_is_offline(self) -> Fault:
        return Fault(f"the primary host {self._settings.primary_host} is offline")

    async def _await_host(self) -> bool:
        source, waited = self.source, 0.0
        while not self._host_online:
            if source.closed.is_set() or (source.closing.is_set() and not self.backlog()):
                return False
            if waited > PACE and self.problem != str(self._host_is_offline):
                self.failed(self._host_is_offline)
            await asyncio.sleep(PACE / 10)
            waited += PACE / 10
        return True

    async def _stream(self, client: broker.Client, node: Node) -> bool:
        """Until the source closes. False if the host left first."""
        source, delivery = self.source, self._delivery
        while self._host_online and not source.closed.is_set():
            closing, runs = source.closing.is_set(), source.folder.runs()
            live = {run.info.uuid for run in runs if source.is_live(run)}
            if self._birth_due or not live <= self._live_at_birth:
                if self._birth_due:  # A host asks for a rebirth when it has missed something.
                    delivery.rewind()
                self._live_at_birth = live  # A new run's instruments are born before any data.
                await self._publish(client, node, self._births(node, runs))
                self.works()
                continue
            if page := delivery.next_page(runs):
                await self._publish(client, node, self._data(node, *page))
                delivery.acknowledged(page[0], page[1][-1].id)
            if not (page and delivery.backlog(runs)):
                await self._publish(client, node, self._present(node, runs))
                if closing:
                    break
                await asyncio.sleep(PACE)
        return self._host_online

    def _births(self, node: Node, runs: list[Stored]) -> Iterator[Message]:
        self._birth_due = False
        self._before_birth = {run.info.uuid: run.last_commit for run in runs}
        yield node.birth()
        for station, view in self._views.items():
            view.look(runs)
            for device, metrics in devices.at_birth(station, view).items():
                yield from node.present(device, metrics)

    def _data(self, node: Node, run: Stored, commits: list[Commit]) -> Iterator[Message]:
        history = self._before_birth.get(run.info.uuid, 0)
        for device, metrics in devices.changes(run.file, commits, history):
            # An instrument that is lost stays dead until it gives a value again.
            if device in node.devices() or any(one.value is not None for one in metrics):
                yield from node.data(device, metrics)

    def _present(self, node: Node, runs: list[Stored]) -> Iterator[Message]:
        """The stations' status, and the instruments' deaths. Readings go only as records."""
        for station, view in self._views.items():
            view.look(runs)
            yield from node.present(level(station), devices.of_status(view))
        if self._delivery.backlog(self.source.folder.runs()):
            return  # A death must not overtake the readings that came before it.
        for device in node.devices():
            if not any(devices.is_alive(device, *one) for one in self._views.items()):
                yield from node.lose(device)

    async def _publish(self, client: broker.Client, node: Node, all_of: Iterable[Message]) -> None:
        if not (messages := list(all_of)) and not self._delivery.in_doubt_too_long():
            return
        await broker.publish_all(client, [(*one, 0, False) for one in messages])
        # QoS 0 has no acknowledgement, but a broker takes a client's packets in order.
        await client.unsubscribe(node.topic("DCMD", "+"))
        self._delivery.settle()

    def _hear(self, message: aiomqtt.Message) -> None:
        if message.topic.value != self._host:
            self._birth_due |= not message.retain and asks_for_rebirth(message.payload)
            return
        with suppress(ValueError, LookupError, TypeError):
            said = json.loads(message.payload)
            online, when = said["online"] is True, said["timestamp"]
            if when >= self._host_time:
                # A host that has come back knows no node, even if we never saw it leave.
                self._birth_due |= online and when > self._host_time
                self._host_online, self._host_time = online, when
