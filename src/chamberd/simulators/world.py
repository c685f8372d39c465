"""Simulated time, and chance that depends only on the seed."""

import hashlib
import math
from typing import Protocol

ROOM_TEMPERATURE, ROOM_HUMIDITY = 23.0, 50.0


class Process(Protocol):
    """Something that changes by itself as time passes."""

    def stride(self) -> float:
        """The longest step, in seconds, that it can take accurately from here."""

    def evolve(self, seconds: float) -> None:
        """Catch up with the world's time, which has just moved on by this much."""


class World:
    """Everything in it is touched from one thread, and time moves only in `advance`."""

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed
        self.now = 0.0
        self.busy_until = 0.0  # When the last of its instruments finishes what it was asked.
        self.processes: list[Process] = []

    def advance(self, to: float) -> None:
        while self.now < to:
            stride = min((process.stride() for process in self.processes), default=math.inf)
            before, self.now = self.now, min(to, self.now + stride)
            for process in self.processes:
                process.evolve(self.now - before)

    def noise(self, *source: object) -> float:
        """Between −1 and 1, likeliest near 0. Who else has asked, and when, makes no difference."""
        key = repr((self.seed, round(self.now, 3), source)).encode()
        bits = int.from_bytes(hashlib.blake2b(key, digest_size=4).digest())
        return ((bits >> 16) - (bits & 0xFFFF)) / 0xFFFF


def approach(
    value: float, target: float, seconds: float, lag: float, rate: float = math.inf
) -> float:
    """A first-order lag, no faster than `rate` per second."""
    change = (target - value) * -math.expm1(-seconds / lag)
    return value + math.copysign(min(abs(change), rate * seconds), change)
