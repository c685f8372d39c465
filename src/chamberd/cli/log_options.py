"""The flags that say how to read a chamber's log, and the reading of it with a progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from chamberd.cli.flag_sets import flag
from chamberd.cli.output import console
from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from chamberd.tables.logs.hints import Hints

LOG_FLAGS = (
    flag(str, "temperature", "COLUMN", "The log's temperature, by its heading or its number."),
    flag(str, "humidity", "COLUMN", "Its humidity, or none."),
    flag(str, "bias", "COLUMN", "Its bias voltage, or none."),
    flag(str, "current", "COLUMN", "The bias supply's current, or none."),
    flag(list[str], "time", "COLUMN", "Its time. Twice for a date and a time."),
    flag(str, "time_unit", "h|min|s", "Of an elapsed time. With min, 12:30 is 12½ min."),
    flag(list[str], "measured", "QUANTITY", "State that it is a reading, though it never wavers."),
    flag(list[str], "only", "COLUMN=VALUE", "Count only the rows in this state. Repeat for more."),
    flag(list[str], "disregard", "TEXT", "A column, or words in a cell, that have no bearing."),
    flag(str, "temperature_unit", "C|F|K", "If the log does not say."),
    flag(str, "date_order", "dmy|mdy|ymd", "If its dates do not show it."),
    flag(str, "zone", "ZONE", "Of its clock: UTC, local, +09:00, Europe/Berlin."),
    flag(str, "start", "TIME", "When a log with no dates began."),
    flag(str, "since", "TIME", "Leave out the log's rows before this."),
    flag(str, "until", "TIME", "Leave out those after this."),
    flag(str, "separator", "CHARACTER", "Between the log's cells, or the word tab."),
    flag(int, "log_header_row", "N", "The row of the log's headings."),
    flag(str, "log_encoding", "NAME", "Of the log's text, such as cp932."),
    flag(str, "log_sheet", "NAME", "Of a log that is a workbook."),
)


def hints_of(given: dict[str, Any]) -> "Hints":
    """Take the log's flags out of a command's keywords."""
    from chamberd.model.times import zone_named
    from chamberd.tables.logs.cells import UNITS, unit_named
    from chamberd.tables.logs.dates import ORDERS
    from chamberd.tables.logs.hints import FLAGS, TIME_UNITS, Hints

    flags = {one.name: given.pop(one.name) for one in LOG_FLAGS}
    unit, order, row = flags["temperature_unit"], flags["date_order"], flags["log_header_row"]
    separator = {"tab": "\t", "\\t": "\t"}.get(flags["separator"], flags["separator"])
    named = unit_named(unit or "C")
    quantities = {spelt[2:]: quantity for quantity, spelt in FLAGS.items()}
    measured, only, disregarded = (flags[x] or () for x in ("measured", "only", "disregard"))
    for place, is_sound, forms in (
        ("--temperature-unit", named and UNITS[named][1] == "temperature", "C, F or K"),
        ("--date-order", order is None or order.lower() in ORDERS, "dmy, mdy or ymd"),
        ("--separator", len(separator or ",") == 1 and separator not in tuple('"\r\n'), "; or so"),
        ("--log-header-row", row is None or row > 0, "a row's number, from 1"),
        ("--time-unit", flags["time_unit"] in (None, *TIME_UNITS), "h, min or s"),
        ("--measured", {*measured} <= quantities.keys(), "temperature, humidity, bias or current"),
        ("--only", all("=" in one for one in only), "COLUMN=VALUE, such as Quality=Good"),
        ("--disregard", all(map(str.strip, disregarded)), "a column, or the words in a cell"),
        ("--time", len(flags["time"] or ()) <= 2, "one column, or a date and a time"),
    ):
        if not is_sound:
            raise BadInput(Problem("that is not understood", f"Give {forms}", place=place))
    return Hints(
        columns={q: name for q, spelt in FLAGS.items() if (name := flags[spelt[2:]])},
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
        time_unit=flags["time_unit"],
        measured=tuple(dict.fromkeys(quantities[one] for one in measured)),
        only=tuple(one.partition("=")[::2] for one in only),
        disregarded=tuple(disregarded),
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
