"""Rank regression: a least-squares line through the median ranks on probability paper."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.analysis.life.estimate import exp
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.newton import NoEstimate

MOST_POINTS = 1_000_000


class Ranks(NamedTuple):
    """The points of a regression: each one's time and order among `specimens`."""

    time: Floats
    order: Floats
    specimens: int

    def fractions(self, kind: str) -> Floats:
        """Return the median ranks: "exact", or by "benard"'s approximation."""
        from scipy.special import betaincinv

        if kind == "benard":
            return (self.order - 0.3) / (self.specimens + 0.4)
        return np.asarray(betaincinv(self.order, self.specimens - self.order + 1, 0.5))


@dataclass(frozen=True)
class Line:
    """`z = slope · (ln t − centre)`, from regressing on "y" (RRY) or on "x" (RRX)."""

    distribution: str
    ranks: str
    on: str
    slope: float
    centre: float
    r_squared: float

    @property
    def parameters(self) -> dict[str, float]:
        if self.distribution == "lognormal":
            return {"sigma": 1 / self.slope, "median": exp(self.centre), "b10": self.time(0.1)}
        return {"shape": self.slope, "scale": exp(self.centre), "b10": self.time(0.1)}

    def time(self, fraction: float) -> float:
        return exp(self.centre + FAMILIES[self.distribution].quantile(fraction) / self.slope)


def ranks_of(data: LifeData) -> Ranks:
    """Order the failures, with Johnson's adjustment for survivors.

    Tied exact times each get a point. A readout gets one, at its time and its last failure's order.
    A survivor outlives a failure at the same time.
    """
    data = data.where(data.informative)
    exact = data.lower == data.upper
    if data.count @ exact > MOST_POINTS:
        raise NoEstimate(f"a regression takes at most {MOST_POINTS:,} exact failures")
    kind = np.where(data.failed, exact, 2)  # At one time: a readout, exact failures, survivors.
    keys = np.array([np.where(data.failed, data.upper, data.lower), kind])
    (time, kind), row = np.unique(keys, axis=1, return_inverse=True)
    count = np.bincount(row.ravel(), data.count, len(time))
    copies = np.where(kind == 1, count, 1).astype(int)
    time, failed, count = (np.repeat(one, copies) for one in (time, kind < 2, count / copies))
    # Each failure shrinks n + 1 − order by the share 1 / (1 + those not yet passed).
    remaining = np.cumsum(count[::-1])[::-1]
    shrunk = np.cumsum(np.log1p(-count[failed] / (1 + remaining[failed])))
    return Ranks(time[failed], -(data.specimens + 1) * np.expm1(shrunk), data.specimens)


def regressions(ranks: Ranks, distribution: str) -> list[Line]:
    """Return the line for each kind of rank and each direction, since programs differ in both."""
    x = np.log(ranks.time)
    if not len(x):
        raise NoEstimate("no specimen has failed")
    if not np.ptp(x):
        raise NoEstimate(f"every failure is at {ranks.time[0]:g}, and a line needs two times")
    lines = []
    for kind in ("exact", "benard"):
        y = np.array([*map(FAMILIES[distribution].quantile, ranks.fractions(kind).tolist())])
        (xx, xy), (_, yy) = np.cov(x, y).tolist()
        for on, slope in (("y", xy / xx), ("x", yy / xy)):
            centre = float(x.mean() - y.mean() / slope)
            lines.append(Line(distribution, kind, on, slope, centre, min(xy * xy / xx / yy, 1)))
    if not all(0 < value < np.inf for line in lines for value in line.parameters.values()):
        raise NoEstimate("the ranks barely rise with time, so the line gives no life")
    return lines
