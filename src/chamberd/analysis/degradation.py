"""Degradation to a threshold: a line through each specimen's readings gives its time of failure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from chamberd.analysis.life.data import LONGEST, SHORTEST, Floats, LifeData, Mask
from chamberd.analysis.life.newton import NoEstimate

SIGNIFICANCE = 0.05


class Form(NamedTuple):
    """A form of path, as the axes on which it is straight."""

    formula: str
    log_time: bool
    log_value: bool


FORMS = {
    "linear": Form("y = b + a·t", False, False),
    "exponential": Form("y = b·exp(a·t)", False, True),
    "power": Form("y = b·t^a", True, True),
}


@dataclass(frozen=True, eq=False)
class Path:
    """One specimen's readings in order of time, and the limits between which it is good.

    A reading lies between `least` and `most`, which differ if it is only a bound.
    """

    specimen: str
    time: Floats
    least: Floats
    most: Floats
    low: float
    high: float
    part: str = ""  # The board or coupon that it is a net of, if that has several.

    @property
    def exact(self) -> Mask:
        return np.equal(self.least, self.most)

    @property
    def good(self) -> Mask:
        return (self.low <= self.least) & (self.most <= self.high)

    @property
    def bad(self) -> Mask:
        return (self.most < self.low) | (self.least > self.high)


@dataclass(frozen=True)
class Line:
    """A least-squares line on a form's axes. The sums of squares are scaled to the readings."""

    form: Form
    slope: float
    intercept: float
    explained: float
    unexplained: float
    freedom: int

    @property
    def is_clear(self) -> bool:
        """Whether the slope stands out from the scatter. Two readings cannot show that."""
        return self.freedom > 0 and _stands_out(self.explained, 1, self.unexplained, self.freedom)

    def value(self, time: Floats) -> Floats:
        with np.errstate(all="ignore"):
            y = self.intercept + self.slope * (np.log(time) if self.form.log_time else time)
            return np.exp(y) if self.form.log_value else y

    def reaches(self, low: float, high: float) -> float | None:
        """Return when it reaches the limit that it heads for, if it does after time 0."""
        limit = high if self.slope > 0 else low
        if not self.slope or math.isinf(limit) or (self.form.log_value and limit <= 0):
            return None
        x = ((math.log(limit) if self.form.log_value else limit) - self.intercept) / self.slope
        time = math.exp(min(x, 700)) if self.form.log_time else x
        return time if SHORTEST < time < LONGEST else None


class Outcome(NamedTuple):
    """What a path says of a specimen's life, as a row of life data."""

    path: Path
    line: Line | None
    kind: Literal["crossed", "projected", "jumped", "survivor"]
    lower: float
    upper: float


def outcomes(paths: Sequence[Path], form: str) -> list[Outcome]:
    """Fit every path. Raise NoEstimate if the form cannot describe these readings."""
    if FORMS[form].log_value:
        for path in paths:
            used = _used(path, FORMS[form]) & path.good
            if (path.least[used] <= 0).any():
                raise NoEstimate(f"{path.specimen} has a reading that is not above zero")
    return [_outcome(path, _line(path, FORMS[form])) for path in paths]


def life_data(found: Sequence[Outcome]) -> LifeData:
    """Return a row for each part. Its life ends with that of its first net to fail."""
    parts: dict[str, list[Outcome]] = {}
    for one in found:
        parts.setdefault(one.path.part or one.path.specimen, []).append(one)
    ending = [[one for one in nets if one.upper < math.inf] or nets for nets in parts.values()]
    lower = [min(one.lower for one in nets) for nets in ending]
    return LifeData.of(lower, [min(one.upper for one in nets) for nets in ending])


def as_seen(found: Sequence[Outcome]) -> LifeData:
    """Return the life data with nothing projected: who was seen to fail, and how long all ran."""
    rows = []
    for one in found:
        last, failed = float(one.path.time[-1]), one.kind in ("crossed", "jumped")
        rows.append(one._replace(lower=last, upper=last if failed else math.inf))
    return life_data(rows)


def scatters(by_form: Mapping[str, Sequence[Outcome]]) -> dict[str, float | None]:
    """Return the readings' deviation about each form's lines, over the same paths.

    A jump would swamp the rest, so its path counts only if all have one.
    """
    each_path = [*zip(*by_form.values(), strict=True)]
    smooth = [forms for forms in each_path if all(one.kind != "jumped" for one in forms)]
    found: dict[str, float | None] = {}
    for form, own in zip(by_form, zip(*smooth or each_path, strict=True), strict=True):
        lines = [one.line for one in own if one.line]
        freedom, squares = sum(x.freedom for x in lines), sum(x.unexplained for x in lines)
        found[form] = math.sqrt(squares / freedom) if freedom else None
    return found


def require_trend(found: Sequence[Outcome]) -> None:
    """Raise NoEstimate if nothing was seen to fail, and the slopes may be only noise."""
    if any(one.kind in ("crossed", "jumped") for one in found):
        return
    if not any(one.line for one in found):
        raise NoEstimate("no specimen has the two readings that a line needs")
    if not (lines := [one.line for one in found if one.line and one.kind == "projected"]):
        raise NoEstimate("no path moves towards the threshold")
    explained, unexplained, freedom = np.sum(
        [(line.explained, line.unexplained, line.freedom) for line in lines], axis=0
    )
    if freedom and not _stands_out(explained, len(lines), unexplained, freedom):
        raise NoEstimate("the readings only scatter, with no clear trend towards the threshold")


def _stands_out(explained: float, slopes: int, unexplained: float, freedom: int) -> bool:
    from scipy.special import fdtri

    critical = fdtri(slopes, freedom, 1 - SIGNIFICANCE)
    return bool(explained / slopes > critical * unexplained / freedom)


def _used(path: Path, form: Form) -> Mask:
    return path.exact & (path.time > 0) if form.log_time else path.exact


def _line(path: Path, form: Form) -> Line | None:
    used = _used(path, form) & ((path.least > 0) | (not form.log_value))
    time, value = path.time[used], path.least[used]
    if len(time) < 2:
        return None
    x, y = np.log(time) if form.log_time else time, np.log(value) if form.log_value else value
    dx, dy = x - x.mean(), y - y.mean() if np.ptp(y) else np.zeros(len(y))
    slope = float(dx @ dy / (dx @ dx))
    if abs(slope) * np.ptp(x) < 1e-12 * abs(y).max():  # Rounding, which has no direction.
        slope = 0.0
    size = math.exp(2 * y.mean()) if form.log_value else 1.0  # After Box and Cox.
    explained, unexplained = slope * slope * (dx @ dx), ((dy - slope * dx) ** 2).sum()
    intercept = float(y.mean() - slope * x.mean())
    return Line(form, slope, intercept, size * explained, size * unexplained, len(time) - 2)


def _outcome(path: Path, line: Line | None) -> Outcome:
    """What was seen outranks the line: a specimen that went bad failed between those readings."""
    last_good = float(path.time[path.good].max(initial=0))
    first_bad = float(path.time[path.bad & (path.time > last_good)].min(initial=math.inf))
    time = line.reaches(path.low, path.high) if line else None
    if first_bad < math.inf:
        if time is not None and last_good <= time <= first_bad:
            return Outcome(path, line, "crossed", time, time)
        return Outcome(path, line, "jumped", last_good, first_bad)
    if time is None:
        return Outcome(path, line, "survivor", last_good, math.inf)
    return Outcome(path, line, "projected", time, time)
