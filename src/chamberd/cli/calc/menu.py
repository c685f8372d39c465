"""Makes a command of each calculator, under its heading in the help."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

import typer

from chamberd.cli.calc.render import render, show
from chamberd.cli.output import Json, emit
from chamberd.cli.sections import InSections
from chamberd.model.errors import BadInput, Problem
from chamberd.studies.calculators.calculator import REQUIRED, Calculator, Option, flag_name
from chamberd.studies.calculators.catalogue import ACCELERATION, BY_MODEL, BY_TOPIC


def sections() -> dict[str, list[str]]:
    names = {heading: list(calculators) for heading, calculators in BY_TOPIC.items()}
    return names | {ACCELERATION: ["af", *names[ACCELERATION]]}


def menu() -> typer.Typer:
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    for calculators in BY_TOPIC.values():
        for name, calculator in calculators.items():
            app.command(name)(_command(calculator))
    models = typer.Typer(
        cls=InSections,
        no_args_is_help=True,
        help="The acceleration factor by a model, and the test time it gives.",
    )
    for name, calculator in BY_MODEL.items():
        models.command(name)(_command(calculator))
    app.add_typer(models, name="af")
    return app


def _command(calculator: Calculator) -> Callable[..., None]:
    """Return a function whose signature gives typer one flag for each input."""

    def at_its_flag(problem: Problem) -> Problem:
        if (option := calculator.options.get(problem.place)) and not problem.file:
            return replace(problem, place=_spelt(problem.place, option))
        return problem

    def run(as_json: bool, **written: Any) -> None:
        try:
            result = calculator.answer({k: text for k, text in written.items() if text is not None})
        except BadInput as error:
            raise BadInput(*map(at_its_flag, error.problems)) from None
        emit(result.to_json(), as_json, lambda: render(result))

    annotations = {name: _declaration(name, one) for name, one in calculator.options.items()}
    run.__doc__ = calculator.summary
    run.__annotations__ = {**annotations, "as_json": Json}
    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if annotation is Json else None,
                annotation=annotation,
            )
            for name, annotation in run.__annotations__.items()
        ]
    )
    return run


def _spelt(name: str, option: Option) -> str:
    return option.parameter.metavar if option.parameter.positional else flag_name(name)


def _declaration(name: str, option: Option) -> object:
    parameter, default = option
    hint = "" if default is None else f" Default: {show(default, parameter.unit)}."
    help_text = f"{parameter.meaning}.{' Required.' if default is REQUIRED else hint}"
    if parameter.positional:
        return Annotated[str | None, typer.Argument(metavar=parameter.metavar, help=help_text)]
    names = filter(None, (parameter.also, flag_name(name)))
    flag = typer.Option(*names, metavar=parameter.metavar, help=help_text)
    return Annotated[list[str] | None if parameter.repeatable else str | None, flag]
