"""A plan's steps, unrolled into the flat list of stages that a run walks through."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from chamberd.model.steps import Cycle, Inspect, Measure, Step, Stress

MAX_STAGES = 20_000


@dataclass(frozen=True)
class Stage:
    """One stretch of one step. A stress step gives a stage for each span between checkpoints."""

    index: int
    name: str
    step: Step
    amount: float  # The hours in tolerance, or the cycles, that complete it.
    earns: bool  # Whether that amount is exposure.
    checkpoint: int | None  # The checkpoint it belongs to. 0 is the initial one.
    closes_checkpoint: bool

    @property
    def checks(self) -> tuple[str, ...]:
        """What it measures, at rest or under stress."""
        match self.step:
            case Measure(checks=checks) | Inspect(checks=checks) | Stress(watch=checks):
                return checks
            case Cycle(watch_cold=cold, watch_hot=hot):
                return cold + hot
        return ()


def expand(steps: Mapping[str, Step], sequence: Sequence[str]) -> tuple[Stage, ...]:
    """Raises KeyError for a step that is not defined, and ValueError past MAX_STAGES."""
    spans = [span for name in sequence for span in _spans(name, steps)]
    exposing = [type(steps[name]) for name, _ in spans if isinstance(steps[name], Stress | Cycle)]
    stages: list[Stage] = []
    number = 0
    for stressed, run in groupby(spans, lambda span: isinstance(steps[span[0]], Stress | Cycle)):
        group = list(run)
        judging = [i for i, (n, _) in enumerate(group) if isinstance(steps[n], Measure | Inspect)]
        number = max(number, 1) if stressed else number
        for place, (name, amount) in enumerate(group):
            within = bool(judging) and place <= judging[-1]
            earns = stressed and isinstance(steps[name], exposing[-1])
            closes = within and place == judging[-1]
            checkpoint = number if within else None
            stages.append(Stage(len(stages), name, steps[name], amount, earns, checkpoint, closes))
        number += bool(judging)
    return tuple(stages)


def _spans(name: str, steps: Mapping[str, Step]) -> Iterator[tuple[str, float]]:
    step = steps[name]
    if not isinstance(step, Stress | Cycle):
        yield name, getattr(step, "duration", 0.0)
        return
    total = step.duration if isinstance(step, Stress) else step.cycles
    every = step.checkpoint_every or total
    count = math.ceil(round(total / every, 9))
    if count * (1 + len(step.checkpoint)) > MAX_STAGES:
        raise ValueError(f"step {name!r} unrolls to more than {MAX_STAGES:,} stages")
    for done in range(count):
        yield name, float(min(every, total - done * every))
        for inner in step.checkpoint:
            if isinstance(steps[inner], Stress | Cycle):
                raise ValueError(f"step {inner!r} is a stress, so it cannot be in a checkpoint")
            yield from _spans(inner, steps)
