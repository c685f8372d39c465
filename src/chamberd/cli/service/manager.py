"""What `chamberd service` needs of a system's service manager."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from chamberd.model.bench import Bench


@dataclass(frozen=True)
class Installed:
    account: str  # Whom it runs as.
    group: str  # Whose members may read the token.
    log: str  # A file, or the command that shows the log.
    started: bool


class Manager(Protocol):
    def is_installed(self) -> bool: ...

    def install(self, path: Path, bench: Bench) -> Installed:
        """Install and start it. One that does not start is removed again, and raises Fault."""

    def remove(self) -> None: ...


def folders_written(bench: Bench) -> Iterator[Path]:
    yield bench.data_dir
    if bench.backup_dir:
        yield bench.backup_dir


def folders_read(path: Path) -> set[Path]:
    """Return the bench file's folder, and those of this Python."""
    return {path.parent, Path(sys.prefix), Path(sys.base_prefix)}
