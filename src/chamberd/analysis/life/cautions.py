"""Cautions on a life that the data barely support. Every kind of fit words them alike."""

from collections.abc import Iterator, Mapping

import numpy as np

from chamberd.analysis.life.data import LifeData

FAR = 3  # A time this many times the longest on test is an extrapolation.
FEW = 2  # failures


def from_few_failures(data: LifeData) -> Iterator[str]:
    if 0 < data.failures <= FEW:
        failures = "one failure" if data.failures == 1 else "two failures"
        yield f"the fit rests on only {failures}, so even its bounds may be far from the truth"


def beyond_the_data(data: LifeData, times: Mapping[str, float]) -> Iterator[str]:
    """`times` are the lives to be reported, by name."""
    seen = np.where(data.failed, data.upper, data.lower)[data.count > 0]
    longest = float(seen.max(initial=0.0))
    if far := [name for name, time in times.items() if time > FAR * longest]:
        yield (
            f"{' and '.join(far)}: over {FAR} times as long as any specimen was tested. That is an "
            "extrapolation far beyond the data, and holds only if the distribution does"
        )
