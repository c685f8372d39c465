"""Every calculator, under its command's name and its heading in the help."""

import typer

from chamberd.analysis.acceleration import MODELS
from chamberd.cli.calc import (
    acceleration,
    assembly,
    damage,
    factorial,
    failure_rate,
    interference,
    normality,
    sample_size,
    service,
    solder,
)
from chamberd.cli.calc.calculator import Calculator
from chamberd.cli.sections import InSections

_ACCELERATION = "Acceleration"
_MENU = {
    "Plans": {
        "ltfr": Calculator.of(failure_rate.ltfr),
        "oc": Calculator.of(failure_rate.oc),
        "mtbf": Calculator.of(failure_rate.mtbf),
        "demonstration": Calculator.of(sample_size.demonstration),
        "ltpd": Calculator.of(sample_size.ltpd),
        "c0": Calculator.of(sample_size.c0),
    },
    _ACCELERATION: {
        "test-time": Calculator.of(service.test_time),
        "junction": Calculator.of(acceleration.junction),
        "assembly": Calculator.of(assembly.assembly),
        "damage": Calculator.of(damage.damage),
        "swing-exponent": Calculator.of(acceleration.swing_exponent),
    },
    "Readings and margins": {
        "normality": Calculator.of(normality.normality),
        "factorial": Calculator.of(factorial.factorial),
        "interference": Calculator.of(interference.interference, **interference.SUMMARIES),
        "solder": Calculator.of(solder.solder, **solder.JOINT),
        "solder-sweep": Calculator.of(solder.solder_sweep, **solder.JOINT),
    },
}


def sections() -> dict[str, list[str]]:
    names = {heading: list(calculators) for heading, calculators in _MENU.items()}
    return names | {_ACCELERATION: ["af", *names[_ACCELERATION]]}


def menu() -> typer.Typer:
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    for calculators in _MENU.values():
        for name, calculator in calculators.items():
            app.command(name)(calculator.command())
    models = typer.Typer(
        cls=InSections,
        no_args_is_help=True,
        help="The acceleration factor by a model, and the test time it gives.",
    )
    for name in MODELS:
        models.command(name)(acceleration.calculator_for(name).command())
    app.add_typer(models, name="af")
    return app
