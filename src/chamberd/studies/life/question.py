"""The options of a life study, and its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.fitting import fit_data
from chamberd.analysis.life.result import Life
from chamberd.plots.probability import Series, save_plot
from chamberd.studies.life.source import Source


@dataclass(frozen=True)
class Question:
    """What to fit, and which estimates to give."""

    distribution: str
    confidence: float
    percents: Sequence[float]
    times: Sequence[str]
    assumed_shape: float | None
    mode: str | None
    model: str | None
    at: Mapping[str, float]
    group: str | None = None

    def fit(self, source: Source) -> Life:
        shape = source.assumed_shape if self.assumed_shape is None else self.assumed_shape
        return fit_data(source.data, self.distribution, self.confidence, shape)


@dataclass
class LifeStudy:
    """The result of `fit_life`. `life` is the main fit, as `chamberd.analysis.fit` returns it."""

    life: Life
    document: Json
    series: list[Series] = field(repr=False)

    def to_json(self) -> Json:
        """Return what `chamberd fit --json` prints."""
        return dict(self.document)

    def save_plot(self, path: str | PathLike[str]) -> None:
        """Write a probability plot. The name ends in .png, .svg or .pdf."""
        title = ", ".join(Path(source["file"]).name for source in self.document["sources"])
        unit, simulated = self.document["time_unit"] or "", self.document["simulated"]
        save_plot(self.series, Path(path), unit, title[:70], simulated)
        self.document["plot"] = str(path)
