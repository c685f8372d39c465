"""The result of an analysis, and the words and keys that all of them share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.ratio_test import RatioTest
from chamberd.model.text import figure
from chamberd.plots import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = TypeVar("Data")


class Drawing(Protocol):
    def draw(self, unit: str, title: str) -> "Figure": ...


@dataclass
class Analysis:
    """What an analysis found."""

    _document: Json
    _drawing: Callable[[], Drawing] = field(repr=False)

    def to_json(self) -> Json:
        """Return what `chamberd analyse … --json` prints."""
        return dict(self._document)

    def save_plot(self, path: str | PathLike[str]) -> None:
        """Write its plot. The name ends in .png, .svg or .pdf."""
        document = self._document
        names = dict.fromkeys(
            one.get("run") or Path(one["file"]).name for one in document["sources"]
        )
        title = ", ".join(names)[:55] + " (simulated)" * document["simulated"]
        figures.save(lambda: self._drawing().draw(document["time_unit"] or "", title), Path(path))
        document["plot"] = str(path)


@dataclass(frozen=True)
class Groups(Generic[Data]):
    """The input of an analysis: the data of each lot or group, which are never pooled unasked."""

    named: Mapping[str, Data]
    unit: str
    sources: Sequence[Json]  # How each file was understood.
    notes: Sequence[str] = ()

    def result(self, name: str, found: Json, drawing: Callable[[], Drawing]) -> Analysis:
        document = {"analysis": name} | found
        document |= {
            "time_unit": self.unit or None,
            "notes": [*self.notes, *found.get("notes", ())],
            "simulated": any(source.get("simulated", False) for source in self.sources),
            "sources": list(self.sources),
        }
        return Analysis(document, drawing)

    def time(self, value: float) -> str:
        return f"{figure(value, 4)} {self.unit}".strip()


def fitted(name: str, data: LifeData, finding: str, cautions: Sequence[str] = ()) -> Json:
    """Return the keys that each group's entry begins with."""
    counts = {"specimens": data.specimens, "failures": data.failures}
    return {"name": name, **counts, "status": "fitted", "finding": finding, "cautions": [*cautions]}


def no_estimate(name: str, data: LifeData, reason: str) -> Json:
    entry = fitted(name, data, f"No estimate, because {reason}.")
    return entry | {"status": "no_estimate", "reason": reason}


def p_value(test: RatioTest) -> str:
    """Write p so that it never seems to be on the other side of 0.05."""
    digits = 4 if f"{test.p_value:.3f}" == "0.050" else 3
    return "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.{digits}f}"
