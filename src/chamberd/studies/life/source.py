"""Life data from one file, with the stresses that each row went through."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.model.errors import BadInput, Problem
from chamberd.tables.exposure import converted
from chamberd.tables.steps import Profile


@dataclass(frozen=True, eq=False)
class Source:
    """One test's life data.

    `starts` and each `stress` are by row and step, or broadcast to that.
    """

    file: str
    layout: str
    data: LifeData
    unit: str
    mode: NDArray[np.str_] | None = None
    stress: Mapping[str, Floats] = field(default_factory=dict)
    starts: Floats = field(default_factory=lambda: np.zeros(1))
    assumed_shape: float | None = None
    facts: Json = field(default_factory=dict)  # What a run file or a judged sheet adds.
    notes: Sequence[str] = ()
    group: NDArray[np.str_] | None = None  # Each row's lot or group.
    understood: Sequence[str] = ()  # How its table was read.

    @cached_property
    def groups(self) -> list[str]:
        return [] if self.group is None else list(dict.fromkeys(self.group.tolist()))

    def of_group(self, name: str) -> Self:
        """Return one group's rows, with that group's own decision if it has one."""
        rows = np.asarray(self.group == name)

        def kept(values: Floats) -> Floats:
            return values[rows] if values.ndim > 1 else values

        own = next((one for one in self.facts.get("groups", ()) if one["name"] == name), None)
        return replace(
            self,
            data=self.data.where(rows),
            mode=None if self.mode is None else self.mode[rows],
            stress={stress: kept(values) for stress, values in self.stress.items()},
            starts=kept(self.starts),
            group=np.full(rows.sum(), name),
            facts=self.facts | ({"ltfr": own["ltfr"], "groups": [own]} if own else {}),
        )

    def levels(self) -> NDArray[np.intp]:
        """Number each row by the stresses that it went through."""
        shape = (len(self.data.count), self.starts.shape[-1])
        history = [np.broadcast_to(one, shape) for one in (*self.stress.values(), self.starts)]
        if all((one == one[:1]).all() for one in history):
            return np.zeros(shape[0], np.intp)
        return np.unique(np.hstack(history), axis=0, return_inverse=True)[1].ravel()

    def under(self, profile: Profile) -> Self:
        """Return this source with stresses that its file does not state."""
        if twice := self.stress.keys() & profile.stress.keys():
            raise self.refusal(f"it already gives {' and '.join(sorted(twice))}", "State it once")
        starts = self._converted(profile.starts, profile.unit, self.unit)
        return replace(
            self,
            unit=self.unit or profile.unit,
            stress={**self.stress, **profile.stress},
            starts=starts if len(starts) > 1 else self.starts,
        )

    def in_unit(self, unit: str) -> Self:
        lower, upper, starts = (
            self._converted(times, self.unit, unit)
            for times in (self.data.lower, self.data.upper, self.starts)
        )
        notes = self.notes
        if unit and not self.unit:
            notes = [*notes, f"no unit of time is stated, so the other files' {unit} was taken"]
        data = LifeData(lower, upper, self.data.count)
        return replace(self, data=data, starts=starts, unit=unit, notes=notes)

    def refusal(self, cause: str, remedy: str = "") -> BadInput:
        return BadInput(Problem(cause, remedy, self.file))

    def to_json(self) -> Json:
        counts = {"specimens": self.data.specimens, "failures": self.data.failures}
        return {
            "file": self.file,
            "layout": self.layout,
            **counts,
            **self.facts,
            "understood": self.understood,
            "notes": self.notes,
        }

    def _converted(self, times: Floats, written: str, unit: str) -> Floats:
        try:
            return converted(times, written, unit)
        except ValueError:
            raise self.refusal(f"times in {written} cannot be put beside times in {unit}") from None


def joined(sources: Sequence[Source]) -> Source:
    """Join the sources' rows, keeping the stresses that all state. An unused step never starts."""
    steps = max(source.starts.shape[-1] for source in sources)

    def stacked(arrays: list[Floats], *, is_start: bool = False) -> Floats:
        parts = []
        for source, array in zip(sources, arrays, strict=True):
            part = np.broadcast_to(array, (len(source.data.count), source.starts.shape[-1]))
            rest = np.full((len(part), 1), np.inf) if is_start else part[:, -1:]
            parts.append(np.hstack([part, *[rest] * (steps - part.shape[1])]))
        return np.vstack(parts)

    names = [name for name in sources[0].stress if all(name in one.stress for one in sources)]
    modes = [np.full(len(one.data.count), "") if one.mode is None else one.mode for one in sources]
    groups = [np.full(len(s.data.count), s.file) if s.group is None else s.group for s in sources]
    shapes = {source.assumed_shape for source in sources}
    return Source(
        ", ".join(source.file for source in sources),
        "joined",
        LifeData.joined([source.data for source in sources]),
        sources[0].unit,
        np.concatenate(modes),
        {name: stacked([source.stress[name] for source in sources]) for name in names},
        stacked([source.starts for source in sources], is_start=True),
        shapes.pop() if len(shapes) == 1 else None,
        group=np.concatenate(groups) if any(one.groups for one in sources) else None,
    )
