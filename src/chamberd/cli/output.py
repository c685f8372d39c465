"""What every command prints: one JSON document, or text for a person. Progress goes to stderr."""

import json
import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

_reserved: list[TextIO] = []  # The real stdout, while it is kept for the JSON document.


def _reserve_stdout(context: typer.Context, as_json: bool) -> bool:
    if as_json:
        context.with_resource(_other_output_to_stderr())
    return as_json


@contextmanager
def _other_output_to_stderr() -> Iterator[None]:
    """Keep stdout for `print_json`, so that no library's print can spoil the document."""
    with ExitStack() as stack:
        stdout = sys.stdout
        if stdout is sys.__stdout__ and stdout is not None and sys.__stderr__:
            # A vendor's C library writes straight to the descriptor.
            stdout.flush()
            descriptor, copy = stdout.fileno(), os.dup(stdout.fileno())
            stdout = stack.enter_context(os.fdopen(copy, "w", encoding="utf-8"))
            os.dup2(sys.__stderr__.fileno(), descriptor)
            stack.callback(os.dup2, copy, descriptor)
        _reserved.append(stdout)
        stack.callback(_reserved.pop)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield


Json = Annotated[
    bool,
    typer.Option("--json", callback=_reserve_stdout, help="Print one JSON document on stdout."),
]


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
    text = json.dumps(_finite(document), indent=2, allow_nan=False, default=str)
    print(text, file=result_stream(), flush=True)


def result_stream() -> TextIO:
    """Return the real stdout. Under `--json`, `sys.stdout` leads to stderr."""
    return _reserved[-1] if _reserved else sys.stdout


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
