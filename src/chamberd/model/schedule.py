"""A plan's steps, unrolled into the flat list of stages that a run walks through."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from typing import Any

from chamberd.model import units
from chamberd.model.course import Course, course_of
from chamberd.model.outline import Outline, Segment
from chamberd.model.steps import Step

MAX_STAGES = 20_000


@dataclass(frozen=True, kw_only=True)
class Stage(Outline):
    """One stretch of one step. A stress gives a stage for each span between two checkpoints."""

    index: int
    name: str
    step: Step
    earns: bool  # Whether its amount is exposure. A stress that only prepares the lot earns none.
    checkpoint: int | None  # The checkpoint it belongs to. 0 is the initial one.
    closes_checkpoint: bool
    done_before: float = 0.0  # The hours or cycles of the same step, in the stages before it.

    @cached_property
    def course(self) -> Course | None:
        """A profile's ramps and holds, as this stage runs them."""
        if not self.timed:
            return None
        return course_of(self.segments, int(self.done_before), int(self.amount), self.duty)

    @property
    def opening(self) -> Segment:
        """The conditions in which its clock starts."""
        return self.course.conditions(0.0) if self.course else self.segments[0]

    def describe(self) -> str:
        if not self.segments:
            return f"{self.name}: {', '.join(self.checks)}, for checkpoint {self.checkpoint}"
        if self.timed:
            return f"{self.name}: {self.amount:g} cycles of {self.profile_in_words()}"
        if self.cycles:
            between = " and ".join(map(_conditions, self.segments))
            return f"{self.name}: {self.amount:g} cycles between {between}"
        conditions = ", then ".join(map(_conditions, self.segments))
        return f"{self.name}: {units.show(self.amount * 3600, 's')} at {conditions}"


def expand(steps: Mapping[str, Step], sequence: Sequence[str]) -> tuple[Stage, ...]:
    """Raises KeyError for a step that is not defined, and ValueError past MAX_STAGES."""
    outlines = {name: step.outline for name, step in steps.items()}
    spans = [span for name in sequence for span in _spans(name, outlines)]
    basis = next((kind for name, *_ in reversed(spans) if (kind := outlines[name].stress)), None)
    stages: list[Stage] = []
    number = 0
    for stressed, run in groupby(spans, lambda span: outlines[span[0]].stress is not None):
        group = list(run)
        reading = [place for place, (name, *_) in enumerate(group) if not outlines[name].segments]
        number = max(number, 1) if stressed else number
        for place, (name, amount, before) in enumerate(group):
            outline: dict[str, Any] = {
                one.name: getattr(outlines[name], one.name) for one in fields(Outline)
            }
            outline["amount"] = amount
            within = bool(reading) and place <= reading[-1]
            stage = Stage(
                **outline,
                index=len(stages),
                done_before=before,
                name=name,
                step=steps[name],
                earns=stressed and outlines[name].stress == basis,
                checkpoint=number if within else None,
                closes_checkpoint=within and place == reading[-1],
            )
            stages.append(stage)
        number += bool(reading)
    return tuple(stages)


def _spans(name: str, outlines: Mapping[str, Outline]) -> Iterator[tuple[str, float, float]]:
    """Yield each stage that one step unrolls to: its name, its amount, and the amount before."""
    outline = outlines[name]
    if not outline.stress:
        yield name, outline.amount, 0.0
        return
    every = outline.checkpoint_every or outline.amount
    count = math.ceil(round(outline.amount / every, 9))
    if (count + len(outline.checkpoint_at)) * (1 + len(outline.checkpoint_steps)) > MAX_STAGES:
        raise ValueError(f"step {name!r} unrolls to more than {MAX_STAGES:,} stages")
    spans = [min(every, outline.amount - done * every) for done in range(count)]
    if listed := [at for at in outline.checkpoint_at if at < outline.amount]:
        ends = sorted({round(at, 9) for at in (0.0, *listed, *accumulate(spans))})
        spans = [round(end - start, 9) for start, end in pairwise(ends)]
    for span, before in zip(spans, accumulate(spans, initial=0.0), strict=False):
        yield name, float(span), before
        for inner in outline.checkpoint_steps:
            if outlines[inner].stress:
                raise ValueError(f"step {inner!r} is a stress, so it cannot be in a checkpoint")
            yield from _spans(inner, outlines)


def _conditions(segment: Segment) -> str:
    humidity = f" and {segment.humidity.named:g} %RH" if segment.humidity else ""
    bias = f", under {segment.bias.named:g} V" if segment.bias else ""
    return f"{segment.temperature.named:g} °C{humidity}{bias}"
