"""Helpers for exports and reports: a stable copy of a live run, and safe output files."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from chamberd import files
from chamberd.model.errors import BadInput, Fault, Problem, how_to_install
from chamberd.model.records import Kind
from chamberd.store.database import FILE_NAME
from chamberd.store.reader import RunFile
from chamberd.store.tables import show_as_newest


@contextmanager
def sqlite_of(file: RunFile) -> Iterator[sqlite3.Connection]:
    """Yield the run's read-only sqlite3 connection, for what SQLAlchemy does not offer."""
    with file.connect() as connection:
        driver = connection.connection.driver_connection
        assert isinstance(driver, sqlite3.Connection)
        show_as_newest(connection)
        yield driver


@contextmanager
def at_rest(file: RunFile) -> Iterator[RunFile]:
    """Yield a run file that will not change: a finished run itself, or a copy of any other.

    While a read is open, the daemon cannot empty its write-ahead log. A copy takes one short read,
    and then every table is seen at the same instant.
    """
    if file.events(Kind.FINISHED):
        yield file
        return
    with TemporaryDirectory(prefix="chamberd-") as folder:
        copy = Path(folder, FILE_NAME)
        with sqlite_of(file) as source, closing(sqlite3.connect(copy)) as target:
            try:
                source.backup(target)
            except sqlite3.OperationalError as error:
                remedy = "Make room there, or name another folder in TMPDIR"
                raise Fault(f"cannot copy the run to {folder}: {error}. {remedy}") from error
        yield RunFile(copy)


def format_of(out: Path, formats: Collection[str]) -> str:
    """Return the format that the file's name ends in. Refuse a path that cannot be written."""
    if (suffix := out.suffix.lower().removeprefix(".")) not in formats:
        remedy = f"End it in .{' or .'.join(formats)}"
        raise BadInput(Problem("this name does not say which format to write", remedy, str(out)))
    if out.is_dir():
        raise BadInput(Problem("this is a folder", "Name a file", str(out)))
    if not out.parent.is_dir():
        raise BadInput(Problem("its folder does not exist", "Make the folder first", str(out)))
    return suffix


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """Write a person's output file atomically, and explain any error of the system."""
    try:
        with files.replacing(out) as draft:
            yield draft
    except OSError as error:
        remedy = "Check that its folder can be written, and that no program has it open"
        raise Fault(f"{out}: {error.strerror or error}. {remedy}") from error


def missing_extra(extra: str, what: str) -> Fault:
    return Fault(f"{what} needs an extra that is not installed. {how_to_install(extra)}")
