"""What every command prints: one JSON document, or text for a person. Progress goes to stderr."""

import json
import math
import sys
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document on stdout.")]


def console(*, stderr: bool = False) -> "Console":
    """Markup is off, so that a user's "[bold]" stays text. Style with `rich.text.Text`."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def emit(document: object, as_json: bool, render: "Callable[[], RenderableType]") -> None:
    """Print a command's result."""
    if as_json:
        print_json(document)
    elif isinstance(rendered := render(), str):
        print(rendered)  # Unwrapped, so that paths and commands can be copied.
    else:
        console().print(rendered)


def print_json(document: object) -> None:
    print(json.dumps(_finite(document), indent=2, allow_nan=False, default=str))


def say(message: str) -> None:
    """Progress or a warning, which never mixes with the result."""
    print(message, file=sys.stderr, flush=True)


def _finite(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value
