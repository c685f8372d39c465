"""A calculator: a function whose inputs are read, checked and listed with its result."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from chamberd.model.errors import BadInput, Problem
from chamberd.studies.calculators.parameters import Amount, Parameter
from chamberd.studies.calculators.result import Line, Result

REQUIRED = inspect.Parameter.empty


class Option(NamedTuple):
    """A parameter, and its default."""

    parameter: Parameter
    default: object = None


@dataclass(frozen=True)
class Calculator:
    summary: str
    options: Mapping[str, Option]
    work: Callable[..., Result]

    @classmethod
    def of(cls, work: Callable[..., Result], **more: Option) -> "Calculator":
        """Make one from a function annotated with `Parameter`s. `more` describes its **kwargs."""
        options = {
            name: Option(parameter.annotation.__metadata__[0], parameter.default)
            for name, parameter in inspect.signature(work).parameters.items()
            if parameter.kind is not parameter.VAR_KEYWORD
        }
        return cls(inspect.getdoc(work) or "", more | options, work)

    def without(self, *names: str) -> "Calculator":
        return replace(self, options={n: o for n, o in self.options.items() if n not in names})

    def answer(self, written: Mapping[str, Any]) -> Result:
        """Work out the result. Each input is text, or a list of texts if it may be repeated."""
        values = self._read(written)
        in_cycles = self._in_cycles(written)
        result = self.work(**values)
        result.inputs[:0] = [
            self._line(name, value, assumed=name not in written)
            for name, value in values.items()
            if value is not None
        ]
        if in_cycles:
            result.count_in_cycles()
        return result

    def _read(self, written: Mapping[str, Any]) -> dict[str, object]:
        values, problems = {}, []
        for name, (parameter, default) in self.options.items():
            try:
                if name in written:
                    text = written[name]
                    values[name] = (
                        [*map(parameter.read, text)]
                        if parameter.repeatable
                        else parameter.read(text)
                    )
                elif default is REQUIRED:
                    raise ValueError(f"missing: {parameter.meaning}")
                else:
                    values[name] = default
            except ValueError as error:
                problems.append(Problem(str(error), place=name))
        if problems:
            raise BadInput(*problems)
        return values

    def _in_cycles(self, written: Mapping[str, Any]) -> bool:
        """Whether the times and rates are in cycles. A mix of hours and cycles is refused."""
        bases = {
            "cycle" in text.lower(): name
            for name, given in written.items()
            for text in (given if isinstance(given, list) else [given])
            if self.options[name].parameter.unit in ("h", "/h")
        }
        if len(bases) == 2:
            cause = f"it counts hours, but {flag_name(bases[True])} counts cycles"
            raise BadInput(Problem(cause, "Use one or the other", place=bases[False]))
        return True in bases

    def _line(self, name: str, value: object, assumed: bool) -> Line:
        parameter = self.options[name].parameter
        value, unit = value if isinstance(value, Amount) else (value, parameter.unit)
        value = str(value) if isinstance(value, Path) else value
        return Line(name, value, unit, parameter.meaning + (" (default)" if assumed else ""))


def flag_name(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def converted(amount: Amount, unit: str, name: str) -> float:
    """Convert the input `name`, whose unit depends on other inputs, to `unit`."""
    try:
        return amount.to(unit)
    except ValueError as error:
        raise BadInput(Problem(str(error), place=name)) from None


def one_of(**values: object) -> None:
    """Refuse the inputs unless exactly one of these was given."""
    if (given := sum(value is not None for value in values.values())) != 1:
        flags = " or ".join(map(flag_name, values))
        raise BadInput(f"give {flags}{', but only one' if given else ''}")
