"""`chamberd analyse`: the questions that follow a test, for run files and tables."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberd.cli.analyse.flags import as_command
from chamberd.cli.options import option
from chamberd.cli.sections import InSections

if TYPE_CHECKING:
    from chamberd.studies.analyses import Analysis

Distribution = Annotated[str, option("NAME", "weibull (the default), lognormal or exponential.")]
_OF_LIFE_TABLES = ("mode", "failed_code", "survived_code", "all_failed", "on_test", "ended_at")


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Compare lots, rank distributions, or find a life from degradation.",
        cls=InSections,
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    for analyse in (lots, distributions, limited_population, rank_regression):
        group.command()(as_command(analyse))
    group.command()(as_command(degradation, without=_OF_LIFE_TABLES))
    app.add_typer(group, name="analyse")


def lots(*files: Any, distribution: Distribution = "weibull", **shared: Any) -> "Analysis":
    """Test whether lots differ in life.

    Each file, each lot or group in it, and each set of conditions is a lot.
    """
    from chamberd.studies.analyses import compare_lots

    return compare_lots(*files, distribution=distribution, **shared)


def distributions(*files: Any, **shared: Any) -> "Analysis":
    """Rank the life distributions, and test how well each fits."""
    from chamberd.studies.analyses import rank_distributions

    return rank_distributions(*files, **shared)


def limited_population(
    *files: Any,
    b_life: Annotated[
        list[float] | None, option("PERCENT", "Also the time by which this % of all has failed.")
    ] = None,
    **shared: Any,
) -> "Analysis":
    """Estimate the weak share of a lot whose failures level off."""
    from chamberd.studies.analyses import fit_limited_population

    return fit_limited_population(*files, b_life=b_life or (), **shared)


def rank_regression(
    *files: Any,
    distribution: Annotated[str, option("NAME", "weibull (the default) or lognormal.")] = "weibull",
    **shared: Any,
) -> "Analysis":
    """Fit lines to the median ranks, to check against other programs."""
    from chamberd.studies import analyses

    return analyses.rank_regression(*files, distribution=distribution, **shared)


def degradation(
    *files: Any,
    threshold: Annotated[
        str | None,
        option(
            "LIMIT", 'A value such as "30 mm", or a change such as +20%. Else the plan\'s limits.'
        ),
    ] = None,
    form: Annotated[
        str | None, option("NAME", "linear, exponential or power. Else the closest.")
    ] = None,
    distribution: Distribution = "weibull",
    **shared: Any,
) -> "Analysis":
    """Find a life where little has failed, from readings that drift."""
    from chamberd.studies.analyses import fit_degradation

    return fit_degradation(
        *files, threshold=threshold, form=form, distribution=distribution, **shared
    )
