"""The analyses of `chamberd analyse`, each a function of run files or tables."""

from chamberd.studies.analyses.from_files import (
    compare_lots,
    fit_degradation,
    fit_limited_population,
    rank_distributions,
    rank_regression,
)
from chamberd.studies.analyses.result import Analysis

__all__ = [
    "Analysis",
    "compare_lots",
    "fit_degradation",
    "fit_limited_population",
    "rank_distributions",
    "rank_regression",
]
