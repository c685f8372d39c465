"""The filters that `query` and `export` share."""

from typing import Annotated, Any

import typer


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Specimen = Annotated[list[str] | None, _option("ID", "Only this specimen. May be repeated.")]
Quantity = Annotated[list[str] | None, _option("NAME", "A quantity or a check. May be repeated.")]
Checkpoint = Annotated[list[int] | None, _option("N", "0 is the initial one. May be repeated.")]
Since = Annotated[str | None, _option("TIME", "From this time on: ISO 8601, UTC unless it says.")]
Until = Annotated[str | None, _option("TIME", "Before this time.")]
