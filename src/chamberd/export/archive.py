"""A run's attachments as a ZIP archive: each file as it was handed in, and a list of them."""

import io
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from chamberd.export import tables
from chamberd.export.filters import Filters
from chamberd.export.query import Result
from chamberd.export.rows import write_csv
from chamberd.store.attachments import attachments, content
from chamberd.store.reader import RunFile

VIEW = "attachments"


def write(file: RunFile, filters: Filters, path: Path) -> int:
    """Write the archive, and return the count of its files. Detached ones go in a folder apart."""
    events = {one.event.number: one.event for one in attachments(file, detached_too=True)}
    with tables.table(file, VIEW, filters) as found:
        listed = [dict(zip(found.columns, row, strict=True)) for row in found.rows]
    with ZipFile(path, "w") as archive:
        for row in listed:
            row["file"] = "detached/" * row["detached"] + f"{row['number']:03d} {row['name']}"
            stamp = datetime.fromisoformat(row["time_utc"]).timetuple()[:6]
            entry = ZipInfo(row["file"], max(stamp, (1980, 1, 1, 0, 0, 0)))  # ZIP's first day.
            archive.writestr(entry, content(file, events[row["number"]]))
        index = Result([*found.columns, "file"], [list(row.values()) for row in listed])
        write_csv(index, text := io.StringIO(), "\r\n")
        archive.writestr(f"{VIEW}.csv", text.getvalue().encode("utf-8-sig"))
    return len(listed)
