"""The flags that say how to read a chamber's log, and the reading of it with a progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from chamberd.cli.options import option
from chamberd.cli.output import console
from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from chamberd.tables.logs.hints import Hints

_COLUMN = "by its heading or its number"

Temperature = Annotated[str | None, option("COLUMN", f"The log's temperature, {_COLUMN}.")]
Humidity = Annotated[str | None, option("COLUMN", "Its humidity, or none.")]
Bias = Annotated[str | None, option("COLUMN", "Its bias voltage, or none.")]
Current = Annotated[str | None, option("COLUMN", "The bias supply's current, or none.")]
Time = Annotated[list[str] | None, option("COLUMN", "Its time. Twice for a date and a time.")]
TemperatureUnit = Annotated[str | None, option("C|F|K", "If the log does not say.")]
DateOrder = Annotated[str | None, option("dmy|mdy|ymd", "If its dates do not show it.")]
Zone = Annotated[str | None, option("ZONE", "Of its clock: UTC, local, +09:00, Europe/Berlin.")]
Start = Annotated[str | None, option("TIME", "When a log with no dates began.")]
Since = Annotated[str | None, option("TIME", "Leave out the rows before this.")]
Until = Annotated[str | None, option("TIME", "Leave out the rows after this.")]
Separator = Annotated[str | None, option("CHARACTER", "Between its cells, or the word tab.")]
LogHeaderRow = Annotated[int | None, option("N", "The row of the log's headings.")]
LogEncoding = Annotated[str | None, option("NAME", "Of the log's text, such as cp932.")]
LogSheet = Annotated[str | None, option("NAME", "Of a log that is a workbook.")]


def hints_of(flags: dict[str, Any]) -> "Hints":
    """`flags` holds a command's arguments by name, with all of those above among them."""
    from chamberd.model.times import zone_named
    from chamberd.tables.logs.cells import UNITS, unit_named
    from chamberd.tables.logs.dates import ORDERS
    from chamberd.tables.logs.hints import FLAGS, Hints

    unit, order, row = flags["temperature_unit"], flags["date_order"], flags["log_header_row"]
    separator = {"tab": "\t", "\\t": "\t"}.get(flags["separator"], flags["separator"])
    named = unit_named(unit or "C")
    for flag, is_sound, forms in (
        ("--temperature-unit", named and UNITS[named][1] == "temperature", "C, F or K"),
        ("--date-order", order is None or order.lower() in ORDERS, "dmy, mdy or ymd"),
        ("--separator", len(separator or ",") == 1 and separator not in tuple('"\r\n'), "; or so"),
        ("--log-header-row", row is None or row > 0, "a row's number, from 1"),
        ("--time", len(flags["time"] or ()) <= 2, "one column, or a date and a time"),
    ):
        if not is_sound:
            raise BadInput(Problem("that is not understood", f"Give {forms}", place=flag))
    return Hints(
        columns={q: name for q, flag in FLAGS.items() if (name := flags[flag[2:]])},
        time=tuple(flags["time"] or ()),
        unit=unit and named,
        date_order=order and order.lower(),
        zone=zone_named(flags["zone"], "--zone") if flags["zone"] else None,
        start=flags["start"],
        since=flags["since"],
        until=flags["until"],
        header_row=row,
        separator=separator,
        encoding=flags["log_encoding"],
        sheet=flags["log_sheet"],
    )


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yield a function that is told what is being done, and how far. Only a terminal shows it."""
    from rich.progress import Progress

    terminal = console(stderr=True)
    with Progress(
        console=terminal, transient=True, redirect_stdout=False, disable=not terminal.is_terminal
    ) as bar:
        task = bar.add_task("Checking the files", total=1)
        yield lambda doing, share: bar.update(task, description=doing, completed=share)
