"""`chamberd fit`: life distributions from run files and tables."""

from pathlib import Path
from typing import Annotated, Any

import typer

from chamberd.cli.fit.table_flags import with_table_flags
from chamberd.cli.options import option
from chamberd.cli.output import Json, emit


def register(app: typer.Typer) -> None:
    app.command()(with_table_flags(fit))


_MODELS = "arrhenius, inverse-power, arrhenius-power, peck, peck-power or coffin-manson."


def fit(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE", help="Run files, or CSV, TSV or xlsx tables.")
    ],
    distribution: Annotated[
        str, option("NAME", "weibull (the default), lognormal or exponential.")
    ] = "weibull",
    confidence: Annotated[str, option("P", "Of the bounds; 0.9 by default.")] = "0.9",
    b_life: Annotated[
        list[float] | None, option("PERCENT", "Also the time by which this % has failed.")
    ] = None,
    reliability_at: Annotated[
        list[str] | None, option("TIME", 'Also the share that survives, as in "10 years".')
    ] = None,
    assumed_shape: Annotated[
        float | None, option("SHAPE", "Also a Weibayes bound, which needs no failure.")
    ] = None,
    mode: Annotated[str | None, option("NAME", "Fit this failure mode alone.")] = None,
    group: Annotated[str | None, option("NAME", "Fit this group or lot alone.")] = None,
    plot: Annotated[
        Path | None, option("FILE", "Write a probability plot: png, svg or pdf.")
    ] = None,
    model: Annotated[str | None, option("NAME", _MODELS)] = None,
    at: Annotated[
        list[str] | None,
        option("NAME=VALUE", "A condition of use, as in temperature_c=40."),
    ] = None,
    stress: Annotated[
        list[str] | None,
        option("NAME=VALUE", "A condition of the test that its table leaves out."),
    ] = None,
    steps: Annotated[
        str | None, option("FILE", "A step-stress test's profile, with a row per step.")
    ] = None,
    field: Annotated[
        str | None, option("FILE", "Life data from the field, to compare the test with.")
    ] = None,
    plan: Annotated[
        Path | None, option("FILE", "The plan that judges a sheet of readings.")
    ] = None,
    check: Annotated[
        str | None, option("NAME", "Which of the plan's checks the sheet holds.")
    ] = None,
    failed_code: Annotated[
        str | None, option("CODE", "What marks a failure in the status column.")
    ] = None,
    sheet: Annotated[str | None, option("NAME", "The workbook's sheet.")] = None,
    encoding: Annotated[
        str | None, option("NAME", "Of a text file, where it is not detected.")
    ] = None,
    as_json: Json = False,
    **table: Any,
) -> None:
    """Fit a life distribution, with bounds, to run files or tables."""
    from chamberd.cli.fit import arguments
    from chamberd.cli.fit.render import render
    from chamberd.studies.life import fit_life

    files, at = arguments.split_conditions(files, at or [])
    study = fit_life(
        *map(arguments.table_or_run, files),
        distribution=distribution,
        confidence=arguments.confidence(confidence),
        b_life=b_life or (),
        reliability_at=reliability_at or (),
        assumed_shape=assumed_shape,
        mode=mode,
        model=model,
        at=arguments.conditions("--at", at),
        stress=arguments.conditions("--stress", stress or []),
        steps=steps,
        field=arguments.table_or_run(field) if field else None,
        plan=plan,
        check=check,
        failed_code=failed_code,
        sheet=sheet,
        encoding=encoding,
        group=group,
        **table,
    )
    if plot:
        study.save_plot(plot)
    emit(study.to_json(), as_json, lambda: render(study.to_json()))
