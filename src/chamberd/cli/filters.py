"""The filters that `query` and `export` share."""

from typing import Annotated

from chamberd.cli.options import option

Specimen = Annotated[list[str] | None, option("ID", "Only this specimen. May be repeated.")]
Quantity = Annotated[list[str] | None, option("NAME", "A quantity or a check. May be repeated.")]
Checkpoint = Annotated[list[int] | None, option("N", "0 is the initial one. May be repeated.")]
Since = Annotated[str | None, option("TIME", "From this time on: ISO 8601, UTC unless it says.")]
Until = Annotated[str | None, option("TIME", "Before this time.")]
