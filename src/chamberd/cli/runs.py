"""What a command's RUN argument may name."""

from chamberd.store.reader import RunFile


def open_run_file(where: str) -> RunFile:
    return RunFile(where)
