"""The runs of a folder."""

from collections.abc import Sequence
from pathlib import Path

from chamberd.model.errors import BadInput, ChamberdError, Problem
from chamberd.model.text import Json
from chamberd.state.summary import status
from chamberd.store.database import FILE_NAME
from chamberd.store.reader import RunFile, run_files
from chamberd.store.replay import load_state


def runs_in(folder: Path) -> list[Path]:
    """Those of a data folder, or of a folder that holds data folders. Empty for one run."""
    if not folder.is_dir() or (folder / FILE_NAME).is_file():
        return []
    deeper = sorted(folder.glob(f"*/*/{FILE_NAME}"))
    if found := [*run_files(folder), *deeper, *sorted(folder.glob("*.db"))]:
        return found
    raise BadInput(Problem("this folder holds no runs", "Name a bench's data_dir", str(folder)))


def listing(paths: Sequence[Path]) -> Json:
    """Oldest first. One damaged file does not hide the others."""
    runs: list[Json] = []
    unreadable = []
    for path in paths:
        try:
            runs.append({"database": str(path)} | status(load_state(RunFile(path))))
        except ChamberdError as error:
            unreadable.append({"database": str(path), "error": str(error)})
    return {"runs": sorted(runs, key=lambda run: run["started_utc"]), "unreadable": unreadable}
