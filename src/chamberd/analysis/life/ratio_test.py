"""The likelihood-ratio test of a model against a wider one that contains it."""

import math
from dataclasses import dataclass

from chamberd.analysis.life.estimate import Json


@dataclass(frozen=True)
class RatioTest:
    """A test's result. `rejected` means that the data contradict the narrower model."""

    statistic: float
    degrees_of_freedom: int
    p_value: float
    rejected: bool

    def to_json(self) -> Json:
        return {**vars(self), "method": "likelihood ratio"}


def ratio_test(narrow: float, wide: float, freedom: int, confidence: float) -> RatioTest:
    statistic = max(2 * (wide - narrow), 0.0)
    if freedom == 1:
        p_value = math.erfc(math.sqrt(statistic / 2))  # Spares a live run the import of scipy.
    else:
        from scipy.special import chdtrc

        p_value = float(chdtrc(freedom, statistic))
    return RatioTest(statistic, freedom, p_value, p_value < 1 - confidence)
