"""How far a feed has come in each run. It is kept in the data folder, never in a run file."""

import json
import threading
from collections.abc import Mapping
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from chamberd.feeds.feed import log
from chamberd.files import write_text

FOLDER = ".feeds"
_POSITIONS = TypeAdapter(dict[str, int])


class Cursors:
    """Run's UUID → position. Whatever goes wrong with the file, records are repeated, not lost."""

    def __init__(self, data_dir: Path, name: str, at_first: Mapping[str, int]) -> None:
        """`at_first` holds the positions of a feed that has never run."""
        self._path = data_dir / FOLDER / f"{name}.json"
        self._lock = threading.Lock()
        self._unsaved = False
        self._positions: dict[str, int] = {}
        try:
            self._positions = _POSITIONS.validate_json(self._path.read_bytes())
        except FileNotFoundError:
            self._positions = dict(at_first)
            self._save()
        except (OSError, ValidationError):
            log.warning("%s cannot be read, so its feed sends every run again", self._path)

    def __getitem__(self, key: str) -> int:
        return self._positions.get(key, 0)

    def update(self, positions: Mapping[str, int]) -> None:
        with self._lock:
            if self._unsaved or any(self[key] != new for key, new in positions.items()):
                self._positions |= positions
                self._save()

    def pull_back(self, ends: Mapping[str, int]) -> None:
        """A run that was restored from its backup is shorter than it was, and will grow anew."""
        self.update({key: end for key, end in ends.items() if self[key] > end})

    def _save(self) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_text(self._path, json.dumps(self._positions, indent=0))
            self._unsaved = False
        except OSError as error:  # The alert about a full disk must still go out.
            if not self._unsaved:
                log.warning("%s: %s. A restart may repeat messages", self._path, error.strerror)
            self._unsaved = True
