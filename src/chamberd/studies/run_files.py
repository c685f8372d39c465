"""Run files as the input of a study, which may also be given tables."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from chamberd.store.reader import RunFile

_SQLITE = b"SQLite format 3\0"


class OpenRun(NamedTuple):
    """A run that the caller has opened, such as one copied from a plant database."""

    label: str
    file: "RunFile"


def is_run(file: str | Path) -> bool:
    """Whether this is a run file or a folder, judging by its content. If not, it is a table."""
    try:
        if not Path(file).is_file():  # A pipe can be read only once, so it is not opened here.
            return Path(file).is_dir()
        with Path(file).open("rb") as opened:
            return opened.read(len(_SQLITE)) == _SQLITE
    except OSError:
        return False  # The table reader says what is wrong.


def open_run(file: str | Path) -> OpenRun:
    """Open a run file, or the folder of one run."""
    from chamberd.store.reader import RunFile

    return OpenRun(str(file), RunFile(run_file_at(file)))


def run_file_at(where: str | Path) -> Path:
    """Return the path of the run file there. A folder of several runs is refused."""
    # Imported late, because a study of tables needs no database.
    from chamberd.store.database import existing
    from chamberd.store.folder import search

    if runs := search(Path(where)):
        remedy = f"Name one, such as {runs[0]}"
        raise BadInput(Problem("this is a folder of runs", remedy, str(where)))
    return existing(where)
