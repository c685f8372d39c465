"""Each analysis as a function of files. The keywords are its command's flags, with _ for -."""

from collections.abc import Iterable
from typing import Unpack

from chamberd.analysis.life.fitting import require_options
from chamberd.model.errors import BadInput, Problem
from chamberd.studies.analyses.degradation import degraded
from chamberd.studies.analyses.distributions import ranking
from chamberd.studies.analyses.limited_population import limited
from chamberd.studies.analyses.lots import compared
from chamberd.studies.analyses.reading import Reading, life_groups
from chamberd.studies.analyses.regression import regressed
from chamberd.studies.analyses.result import Analysis
from chamberd.studies.life.fit import File
from chamberd.studies.run_files import OpenRun


def compare_lots(
    *files: File | OpenRun,
    distribution: str = "weibull",
    confidence: float = 0.9,
    **reading: Unpack[Reading],
) -> Analysis:
    """Test whether lots differ in life. Each file, group and set of conditions is a lot."""
    distribution = _checked(distribution, confidence)
    return compared(life_groups(files, reading), distribution, confidence)


def rank_distributions(
    *files: File | OpenRun, confidence: float = 0.9, **reading: Unpack[Reading]
) -> Analysis:
    """Rank the Weibull, the lognormal and the exponential, and test how well each fits."""
    return ranking(life_groups(files, reading), confidence)


def fit_limited_population(
    *files: File | OpenRun,
    confidence: float = 0.9,
    b_life: Iterable[float] | float = (),
    **reading: Unpack[Reading],
) -> Analysis:
    """Estimate the share that can fail, and the Weibull of that share."""
    percents = [*dict.fromkeys([10, *(b_life if isinstance(b_life, Iterable) else [b_life])])]
    if wrong := [f"{percent:g}" for percent in percents if not 1e-9 <= percent < 100]:
        raise BadInput(Problem(f"there is no B{wrong[0]} life", "Give a % between 0 and 100"))
    return limited(life_groups(files, reading), confidence, percents)


def rank_regression(
    *files: File | OpenRun,
    distribution: str = "weibull",
    confidence: float = 0.9,
    **reading: Unpack[Reading],
) -> Analysis:
    """Fit lines to the median ranks, in each of the ways that other programs do."""
    distribution = _checked(distribution, confidence)
    return regressed(life_groups(files, reading), distribution, confidence)


def fit_degradation(
    *files: File | OpenRun,
    threshold: str | float | None = None,
    form: str | None = None,
    distribution: str = "weibull",
    confidence: float = 0.9,
    **reading: Unpack[Reading],
) -> Analysis:
    """Extend each specimen's readings to a threshold, and fit a life to those times."""
    # Imported late, because the other analyses of a table need no database.
    from chamberd.studies.analyses.paths import path_groups

    distribution = _checked(distribution, confidence)
    if reading.get("mode"):
        raise BadInput(Problem("a path has no failure mode", "Choose the readings with `check`"))
    groups, limit = path_groups(files, None if threshold is None else str(threshold), reading)
    return degraded(groups, limit, form and form.casefold(), distribution, confidence)


def _checked(distribution: str, confidence: float) -> str:
    require_options(distribution.casefold(), confidence)
    return distribution.casefold()
