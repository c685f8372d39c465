"""Sets of flags that several commands share, which each command receives as `**keywords`."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Annotated, Any

import typer

Command = Callable[..., None]


def flag(kind: Any, name: str, metavar: str | None, text: str) -> inspect.Parameter:
    spelt = f"--{name.replace('_', '-')}"
    option = typer.Option(spelt, metavar=metavar, help=text, show_default=False)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )


def with_flags(
    command: Command,
    flags: Iterable[inspect.Parameter],
    prepare: Callable[[dict[str, Any]], object] = bool,
) -> Command:
    """Return the command with these flags too. `prepare` may first change its arguments."""

    @wraps(command)
    def flagged(**given: Any) -> None:
        prepare(given)
        command(**given)

    signature = inspect.signature(command)
    every = [*(x for x in signature.parameters.values() if x.kind is not x.VAR_KEYWORD), *flags]
    flagged.__signature__ = signature.replace(parameters=every)  # type: ignore[attr-defined]
    flagged.__annotations__ = {one.name: one.annotation for one in every}
    return flagged
