"""Makes a command of a calculator: reads its flags, runs it and prints its sheet."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from chamberd.cli.calc.flags import Amount, Flag
from chamberd.cli.calc.sheet import Line, Sheet, show
from chamberd.cli.output import Json, emit
from chamberd.model.errors import BadInput, Problem

REQUIRED = inspect.Parameter.empty


class Option(NamedTuple):
    flag: Flag
    default: object = None


@dataclass(frozen=True)
class Calculator:
    summary: str
    options: Mapping[str, Option]
    work: Callable[..., Sheet]

    @classmethod
    def of(cls, work: Callable[..., Sheet], **more: Option) -> "Calculator":
        """From a function whose parameters are annotated with flags. `more` fills its **rest."""
        options = {
            name: Option(parameter.annotation.__metadata__[0], parameter.default)
            for name, parameter in inspect.signature(work).parameters.items()
            if parameter.kind is not parameter.VAR_KEYWORD
        }
        return cls(inspect.getdoc(work) or "", more | options, work)

    def without(self, *names: str) -> "Calculator":
        return replace(self, options={n: o for n, o in self.options.items() if n not in names})

    def command(self) -> Callable[..., None]:
        def run(as_json: bool, **written: Any) -> None:
            sheet = self.answer({name: text for name, text in written.items() if text is not None})
            emit(sheet.to_json(), as_json, sheet.render)

        annotations = {name: self._declaration(name) for name in self.options}
        run.__doc__ = self.summary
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

    def answer(self, written: Mapping[str, Any]) -> Sheet:
        try:
            values = self._read(written)
            in_cycles = self._in_cycles(written)
            sheet = self.work(**values)
        except BadInput as error:
            raise BadInput(*map(self._at_its_flag, error.problems)) from None
        sheet.inputs[:0] = [
            self._line(name, value, assumed=name not in written)
            for name, value in values.items()
            if value is not None
        ]
        if in_cycles:
            sheet.count_in_cycles()
        return sheet

    def _read(self, written: Mapping[str, Any]) -> dict[str, object]:
        values, problems = {}, []
        for name, (flag, default) in self.options.items():
            try:
                if name in written:
                    text = written[name]
                    values[name] = [*map(flag.read, text)] if flag.repeatable else flag.read(text)
                elif default is REQUIRED:
                    raise ValueError(f"missing: {flag.meaning}")
                else:
                    values[name] = default
            except ValueError as error:
                problems.append(Problem(str(error), place=name))
        if problems:
            raise BadInput(*problems)
        return values

    def _in_cycles(self, written: Mapping[str, Any]) -> bool:
        """Times and rates are all in hours or all in cycles."""
        bases = {
            "cycle" in text.lower(): name
            for name, given in written.items()
            for text in (given if isinstance(given, list) else [given])
            if self.options[name].flag.unit in ("h", "/h")
        }
        if len(bases) == 2:
            cause = f"it counts hours, but {self._spelt(bases[True])} counts cycles"
            raise BadInput(Problem(cause, "Use one or the other", place=bases[False]))
        return True in bases

    def _line(self, name: str, value: object, assumed: bool) -> Line:
        flag = self.options[name].flag
        value, unit = value if isinstance(value, Amount) else (value, flag.unit)
        value = str(value) if isinstance(value, Path) else value
        return Line(name, value, unit, flag.meaning + (" (default)" if assumed else ""))

    def _at_its_flag(self, problem: Problem) -> Problem:
        if problem.place in self.options and not problem.file:
            return replace(problem, place=self._spelt(problem.place))
        return problem

    def _spelt(self, name: str) -> str:
        flag = self.options[name].flag
        return flag.metavar if flag.positional else f"--{name.replace('_', '-')}"

    def _declaration(self, name: str) -> object:
        flag, default = self.options[name]
        hint = "" if default is None else f" Default: {show(default, flag.unit)}."
        help_text = f"{flag.meaning}.{' Required.' if default is REQUIRED else hint}"
        if flag.positional:
            return Annotated[str | None, typer.Argument(metavar=flag.metavar, help=help_text)]
        names = [flag.also, self._spelt(name)] if flag.also else [self._spelt(name)]
        option = typer.Option(*names, metavar=flag.metavar, help=help_text)
        return Annotated[list[str] | None if flag.repeatable else str | None, option]


def converted(amount: Amount, unit: str, name: str) -> float:
    """For the flag `name`, whose unit is known only once the other flags are."""
    try:
        return amount.to(unit)
    except ValueError as error:
        raise BadInput(Problem(str(error), place=name)) from None


def one_of(**values: object) -> None:
    """Exactly one of these flags must have been given."""
    if (given := sum(value is not None for value in values.values())) != 1:
        flags = " or ".join(f"--{name.replace('_', '-')}" for name in values)
        raise BadInput(f"give {flags}{', but only one' if given else ''}")
