"""A run for notebooks and scripts: what `chamberd.open_run` returns."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from chamberd import analysis
from chamberd.export.filters import Filters
from chamberd.export.query import select
from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import some
from chamberd.state.life import life_data
from chamberd.state.summary import summary
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state

Record = dict[str, Any]


class Run:
    """A run file, read-only. It holds no connection, so it needs no closing.

    Each call sees the run's latest records.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self._file = RunFile(Path(path).expanduser())

    def __repr__(self) -> str:
        info = self._file.info
        return f"<Run {info.name!r}{', simulated' * info.simulated}>"

    def summary(self) -> Record:
        """Return what `chamberd show --json` prints."""
        file = self._file
        return {"database": str(file.path)} | summary(load_state(file)) | {"seal": file.seal()}

    def view(
        self,
        name: str,
        *,
        specimen: str | Iterable[str] = (),
        group: str | Iterable[str] = (),
        quantity: str | Iterable[str] = (),
        checkpoint: int | Iterable[int] = (),
        since: str | datetime | None = None,
        until: str | datetime | None = None,
    ) -> list[Record]:
        """Return a view's rows, ready for `pandas.DataFrame`. A time with no zone is UTC."""
        numbers = [int(number) for number in _several(checkpoint)]  # SQLite cannot bind numpy's.
        filters = Filters(
            _several(specimen), _several(quantity), numbers, since, until, _several(group)
        )
        sql, parameters = filters.sql(self._file, name)
        return self.query(sql, *parameters)

    def query(self, sql: str, *parameters: object) -> list[Record]:
        """Return the rows of a SELECT, in which each `?` stands for one of the parameters."""
        plain = [one.item() if hasattr(one, "item") else one for one in parameters]
        with select(self._file, sql, plain) as result:
            return [dict(zip(result.columns, row, strict=True)) for row in result.rows]

    def fit(
        self, distribution: str = "weibull", confidence: float = 0.9, *, group: str | None = None
    ) -> "analysis.Life":
        """Fit a life distribution to a group's parts, as `chamberd.analysis.fit` does.

        The group must be named if the run tests several, since they are never pooled.
        """
        state = load_state(self._file)
        tested = state.plan.tested_groups
        if group not in (*state.plan.all_groups, *[None] * (len(tested) == 1)):
            cause = f"there is no group {group!r}" if group else "this run tests several groups"
            raise BadInput(Problem(cause, f"Give group= one of: {some(tested, 12)}"))
        return life_data(state, group).fit(distribution, confidence)


def _several(value: Any) -> Sequence[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
