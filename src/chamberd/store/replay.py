"""From a run file to the run's state."""

from collections.abc import Iterator

from chamberd.model.records import Commit
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge
from chamberd.store.reader import RunFile


def load_state(file: RunFile) -> RunState:
    """Return the run as it is on record. Starting from the snapshot keeps this quick."""
    state = RunState.restore(file.info, file.snapshot())
    for _ in catch_up(state, file):
        pass
    return state


def catch_up(state: RunState, file: RunFile) -> Iterator[Commit]:
    """Fold in what was stored since, yielding each commit once the state includes it.

    The specimens' lives are those of the last commit throughout, as the file keeps no others.
    """
    last, state.lot.recorded_lives = file.latest_lives()
    for commit in file.commits(state.head.id, last):
        state.remember(commit)
        yield commit


def load_judge(file: RunFile) -> Judge:
    """Return a judge that can go on from where the record ends. Hold the file's writer first."""
    judge = Judge.restore(file.info, file.snapshot())
    last, judge.state.lot.recorded_lives = file.latest_lives()
    for commit in file.commits(judge.state.head.id, last):
        judge.recall(commit)
    return judge
