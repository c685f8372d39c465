"""An edge node's side of Sparkplug B, with no I/O: what to publish, on which topic, in order."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chamberd.feeds.mqtt.sparkplug_wire import REBIRTH, Metric, encode
from chamberd.feeds.names import level

NAMESPACE = "spBv1.0"


class Message(NamedTuple):
    topic: str
    payload: bytes


class Node:
    """For one connection. A device is born before its first data, and again with any new metric."""

    def __init__(self, group: str, name: str, bd_seq: int, *, simulated: bool) -> None:
        self._group, self._name = level(group), level(name)
        self._bd_seq, self._simulated = bd_seq, simulated
        self._seq = 0
        self._alive: dict[str, dict[str, Metric]] = {}  # Device → the present value of each metric.

    def topic(self, kind: str, *device: str) -> str:
        return "/".join((NAMESPACE, self._group, kind, self._name, *device))

    def birth(self) -> Message:
        self._seq, self._alive, now = 0, {}, time.time()
        metrics = [
            Metric("bdSeq", int, self._bd_seq, now),
            Metric(REBIRTH, bool, False, now),
            Metric("simulated", bool, self._simulated, now),
        ]
        return self._numbered(self.topic("NBIRTH"), metrics)

    def death(self) -> Message:
        now = time.time()
        payload = encode([Metric("bdSeq", int, self._bd_seq, now)], now, seq=None)
        return Message(self.topic("NDEATH"), payload)

    def present(self, device: str, metrics: Sequence[Metric]) -> Iterator[Message]:
        """Reports by exception: only the values that have changed."""
        known = self._alive.get(device, {})
        changed = [m for m in metrics if m.name not in known or known[m.name].value != m.value]
        if any(one.name not in known for one in changed):
            yield self._born(device, changed)
        elif changed:
            yield from self.data(device, changed)

    def data(self, device: str, metrics: Sequence[Metric]) -> Iterator[Message]:
        known = self._alive.get(device, {})
        if new := [one for one in metrics if one.name not in known]:
            yield self._born(device, [Metric(m.name, m.type, None, time.time()) for m in new])
        self._alive[device] |= {one.name: one for one in metrics if not one.historical}
        marked = [*metrics, *(self._mark() if self._simulated else ())]
        yield self._numbered(self.topic("DDATA", device), marked)

    def lose(self, device: str) -> Iterator[Message]:
        if self._alive.pop(device, None) is not None:
            yield self._numbered(self.topic("DDEATH", device), [])

    def devices(self) -> list[str]:
        return list(self._alive)

    def _born(self, device: str, added: Sequence[Metric]) -> Message:
        known = self._alive.setdefault(device, {})
        known |= {one.name: one for one in (*self._mark(), *added)}
        return self._numbered(self.topic("DBIRTH", device), list(known.values()))

    def _mark(self) -> list[Metric]:
        return [Metric("simulated", bool, self._simulated, time.time())]

    def _numbered(self, topic: str, metrics: Sequence[Metric]) -> Message:
        seq, self._seq = self._seq, (self._seq + 1) % 256
        return Message(topic, encode(metrics, time.time(), seq))
