"""What the user asks of `fit`, and the form of its answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.fitting import fit_data
from chamberd.analysis.life.result import Life
from chamberd.cli.fit.source import Source
from chamberd.plots.probability import Series, save_plot


@dataclass(frozen=True)
class Question:
    distribution: str
    confidence: float
    percents: Sequence[float]
    times: Sequence[str]
    assumed_shape: float | None
    mode: str | None
    model: str | None
    at: Mapping[str, float]

    def fit(self, source: Source) -> Life:
        shape = source.assumed_shape if self.assumed_shape is None else self.assumed_shape
        return fit_data(source.data, self.distribution, self.confidence, shape)


@dataclass
class Result:
    life: Life
    document: Json
    series: list[Series]

    def save_plot(self, path: Path) -> None:
        title = ", ".join(Path(source["file"]).name for source in self.document["sources"])
        unit, simulated = self.document["time_unit"] or "", self.document["simulated"]
        save_plot(self.series, path, unit, title[:70], simulated)
        self.document["plot"] = str(path)
