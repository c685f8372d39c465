"""Gathers what is wrong with one file, leaving out what only follows from an earlier mistake."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from chamberd.model.errors import BadInput, Problem

MAX_PROBLEMS = 100
# A message ends up in logs, and a URL that it quotes may hold a password or a token.
_URL_BODY = re.compile(r"""(?<!socket)://[^\s"']+""")


class Findings:
    def __init__(self, file: Path) -> None:
        self.file = file
        self.problems: list[Problem] = []
        self._doubted: set[str] = set()

    def add(self, place: str, cause: str, remedy: str = "") -> None:
        self.extend([Problem(cause, remedy, place=place)])

    def extend(self, problems: Iterable[Problem]) -> None:
        """Problems that were found together never hide each other."""
        fresh = [p for p in problems if not self.doubts(p.place)]
        self.problems += [
            replace(p, file=p.file or str(self.file), cause=_URL_BODY.sub("://…", p.cause))
            for p in dict.fromkeys(fresh)
        ]
        self._doubted |= {p.place for p in fresh[:MAX_PROBLEMS]}

    def doubt(self, place: str) -> None:
        """Say no more about this key: its value is lost to a mistake that is already reported."""
        self._doubted.add(place)

    def doubts(self, place: str) -> bool:
        return any(_within(place, other) or _within(other, place) for other in self._doubted)


def refusal(*files: Findings) -> BadInput:
    problems = [problem for findings in files for problem in findings.problems]
    if (more := len(problems) - MAX_PROBLEMS) > 0:
        problems[MAX_PROBLEMS:] = [Problem(f"and {more:,} more", "Mend these first")]
    return BadInput(*problems)


def _within(place: str, table: str) -> bool:
    return place == table or place.startswith((f"{table}.", f"{table}["))
