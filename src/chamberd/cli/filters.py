"""The filters that `query` and `export` share."""

from typing import TYPE_CHECKING, Annotated

from chamberd.cli.options import option
from chamberd.cli.output import say

if TYPE_CHECKING:
    from chamberd.export.filters import Filters

Specimen = Annotated[list[str] | None, option("ID", "Only this specimen. May be repeated.")]
Group = Annotated[list[str] | None, option("NAME", "Only this group. May be repeated.")]
Quantity = Annotated[list[str] | None, option("NAME", "A quantity or a check. May be repeated.")]
Checkpoint = Annotated[list[int] | None, option("N", "0 is the initial one. May be repeated.")]
Since = Annotated[str | None, option("TIME", "From 2031-05-17T08:30 on, UTC unless it says.")]
Until = Annotated[str | None, option("TIME", "Before this time.")]


def chosen(
    specimen: Specimen,
    quantity: Quantity,
    checkpoint: Checkpoint,
    since: Since,
    until: Until,
    group: Group,
) -> "Filters":
    """Gather the flags, and say how a time with no zone is taken."""
    from chamberd.export.filters import Filters

    filters = Filters(specimen or (), quantity or (), checkpoint or (), since, until, group or ())
    for note in filters.notes:
        say(f"note: --{note}")
    return filters
