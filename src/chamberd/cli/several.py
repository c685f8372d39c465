"""Lets one flag take several files, so that `--log day-*.csv` works as a shell expands it."""

import glob
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

_MARK = "…"  # At the end of such a flag's metavar.


class TakesSeveral(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        several = {
            f for one in self.params if (one.metavar or "").endswith(_MARK) for f in one.opts
        }
        spelt_out: list[str] = []
        flag, taken = None, 0
        for word in args:
            if word.startswith("-"):
                name, equals, _ = word.partition("=")
                flag, taken = (name if name in several else None), len(equals)
                spelt_out.append(word)
                continue
            for one in _expanded(word) if flag else [word]:
                spelt_out += [flag, one] if flag and taken else [one]
                taken += 1
        return super().parse_args(ctx, spelt_out)


def _expanded(word: str) -> list[str]:
    """A pattern arrives whole if it was quoted, or if the shell is Windows'."""
    is_pattern = any(mark in word for mark in "*?") and not Path(word).exists()
    return (is_pattern and sorted(glob.glob(word))) or [word]  # noqa: PTH207 - it may be absolute
