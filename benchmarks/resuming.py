"""Does all that resuming a run does before it reaches for an instrument. `opening` times it."""

import sys
from pathlib import Path

import chamberd.cli.hosting  # noqa: F401  Its imports are most of the time.
from chamberd.daemon.core.journal import Journal
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer

if __name__ == "__main__":
    path = Path(sys.argv[1])
    writer = Writer(path)
    assert Journal(RunFile(path)).state.exposure > 0
    writer.close()
