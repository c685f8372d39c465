"""From a run file to the run's state."""

from collections.abc import Iterator

from chamberd.model.records import Commit
from chamberd.state.fold import RunState
from chamberd.store.reader import RunFile


def load_state(file: RunFile) -> RunState:
    """Quick however long the run: it starts from the file's snapshot."""
    state = RunState.restore(file.info, file.snapshot())
    for _ in catch_up(state, file):
        pass
    return state


def catch_up(state: RunState, file: RunFile, until: int | None = None) -> Iterator[Commit]:
    """Folds what was stored since, yielding each commit as stored once the state includes it."""
    for commit in file.commits(state.head.id, until):
        state.apply(commit)
        yield commit
