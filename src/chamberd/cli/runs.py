"""What a command's RUN argument may name: a run file, its folder, or a run in a plant database."""

import atexit
import shutil
import tempfile
from pathlib import Path
from urllib.parse import unquote

from chamberd.feeds.address import shown
from chamberd.model.errors import BadInput, Problem
from chamberd.model.feeds import Plant
from chamberd.store.database import FILE_NAME
from chamberd.store.reader import RunFile
from chamberd.studies.run_files import run_file_at


def open_run_file(where: str) -> RunFile:
    return RunFile(run_path(where))


def run_path(where: str) -> Path:
    """Return the run's file. postgresql://USER@HOST/DATABASE#RUN gives a temporary copy."""
    if "://" not in where:
        return run_file_at(where)
    from chamberd.feeds.plant.database import connected
    from chamberd.feeds.plant.download import download

    url, _, run = where.partition("#")
    with connected(plant_at(url), write=False) as plant:
        folder = Path(tempfile.mkdtemp(prefix="chamberd-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        download(plant, unquote(run), folder / FILE_NAME, shown(url))
    return folder / FILE_NAME


def label(where: str) -> str:
    """The argument as it may be shown or stored, since a URL may hold a password."""
    return shown(where) if "://" in where else where


def plant_at(url: str, place: str = "") -> Plant:
    try:
        return Plant.model_validate({"url": url})
    except ValueError:
        remedy = f"Write it as {Plant.example}"
        raise BadInput(Problem("this is not a PostgreSQL URL", remedy, place=place)) from None
