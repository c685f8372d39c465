"""Reliability tests on circuit boards and components, run for weeks and unattended."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from os import PathLike

    from chamberd.export.notebook import Run

__all__ = ["open_run"]


def open_run(path: "str | PathLike[str]") -> "Run":
    """A run file, or its folder, for reading. It is safe while the run goes on."""
    from chamberd.export.notebook import Run

    return Run(path)
