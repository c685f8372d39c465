"""The `Site` over a plant database.

The first page comes from each run's stored status. A run that somebody opens is copied to a
temporary run file, so its pages and its report come from the same code as on its own bench.
"""

import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from chamberd.feeds.address import shown, url_of
from chamberd.feeds.plant.database import connected, transaction
from chamberd.feeds.plant.download import download
from chamberd.model.feeds import Plant
from chamberd.model.records import iso
from chamberd.state.fold import RunState
from chamberd.store.database import FILE_NAME
from chamberd.store.folder import Folder, NoSuchRun
from chamberd.store.reader import RunFile
from chamberd.web.plant.benches import read_benches
from chamberd.web.plant.statuses import Statuses
from chamberd.web.site import Json, Site

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection

_UNUSED_SECONDS = 900  # After this a copy is deleted. No report takes as long.
_FIND = "SELECT run_id, uuid, xmin::text FROM run_info WHERE %s IN (uuid, name) LIMIT 2"


@dataclass
class _Copy:
    folder: Folder
    version: str | None = None  # That of the run's row when it was copied.
    used_at: float = 0.0
    updating: threading.Lock = field(default_factory=threading.Lock)


class PlantSite(Site):
    readers = 16  # No polls need the CPU here, and a long copy must not hold up other visitors.

    def __init__(self, plant: Plant, scratch: Path) -> None:
        """`scratch` is a folder for the copies. Raises an error if the database cannot be read."""
        self._plant, self._scratch, self.name = plant, scratch, shown(url_of(plant))
        self._statuses = Statuses()
        self._copies: dict[Path, _Copy] = {}
        self._choosing = threading.Lock()
        self.overview()

    def overview(self, *, current: bool = False, find: str = "") -> Json:
        self._delete_unused_copies()
        with self._connected() as plant, transaction(plant):
            runs = self._statuses.read(plant)
            now, benches = read_benches(plant, runs)
        if current:
            runs = _current_or_found(runs, find)
        return {
            "plant": self.name,
            "time_utc": iso(now),
            "benches": list(benches.values()),
            "bench": None,
            "daemon": False,
            "healthy": None,
            "problems": [],
            "takes_runs": False,
            "stations": [],
            "runs": [run | _unheard(run, benches[run["bench"]]) for run in runs],
            "unreadable": [],
        }

    def whereabouts(self, name: str, file: RunFile) -> Json:
        return {"id": name, "database": f"{self.name}#{file.info.uuid}", "live": None}

    def file(self, name: str) -> RunFile:
        """Return an up-to-date copy of the run with this UUID, or of the only one of this name."""
        with self._connected() as plant:
            with transaction(plant):
                found = plant.execute(_FIND, [name.replace("\0", "")]).fetchall()
            if len(found) != 1:
                raise NoSuchRun(name)
            number, uuid, version = found[0]
            path = self._scratch / str(number) / FILE_NAME
            with self._choosing:
                copy = self._copies.setdefault(path, _Copy(Folder([path])))
                copy.used_at = time.monotonic()
            with copy.updating:
                if copy.version != version:
                    path.parent.mkdir(exist_ok=True)
                    if download(plant, uuid, path, self.name):
                        copy.folder = Folder([path])  # Its cached state is of other records.
                    copy.version = version
                return copy.folder.file(path.parent.name)

    def state(self, file: RunFile) -> AbstractContextManager[RunState]:
        return self._copies[file.path].folder.state(file)

    @contextmanager
    def _connected(self) -> Iterator["Connection"]:
        with connected(self._plant, write=False, least=2) as plant:
            yield plant

    def _delete_unused_copies(self) -> None:
        with self._choosing:
            for path, copy in list(self._copies.items()):
                unused = time.monotonic() - copy.used_at > _UNUSED_SECONDS
                if unused and not copy.updating.locked():
                    del self._copies[path]
                    shutil.rmtree(path.parent, ignore_errors=True)


def _current_or_found(runs: list[Json], text: str) -> list[Json]:
    """Keep the runs that are open or the latest of their station, and those that match `text`."""
    latest = {(run["bench"], run["station"]): run for run in runs}
    sought = text.casefold()
    return [
        run
        for run in runs
        if run["state"] != "finished"
        or any(one["decision"] == "continue" for one in (run, *run.get("groups", ())))
        or latest[run["bench"], run["station"]] is run
        or (sought and any(sought in run[key].casefold() for key in ("id", "run", "bench", "lot")))
    ]


def _unheard(run: Json, bench: Json) -> Json:
    """Mark an unfinished run whose PC has gone quiet, since its stored state may be untrue."""
    if run["state"] == "finished" or bench["contact"] != "quiet":
        return {"live": None, "unheard": False}
    return {"live": None, "unheard": True, "expected_end_utc": None}
