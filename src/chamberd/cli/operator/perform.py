"""The call that an acting command makes. It imports the rest late, so that `--help` is quick."""

from typing import Any

from chamberd.cli.operator.options import Which


def perform(which: Which, as_json: bool, do: str, **fields: Any) -> None:
    from chamberd.cli.operator import acting

    acting.perform(which, acting.action_of(do, **fields), as_json)
