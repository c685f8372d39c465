"""Whose fault it is: the input's (exit status 2) or the rig's (exit status 1)."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input: what, how to mend it, and where it is."""

    cause: str
    remedy: str = ""
    file: str = ""
    place: str = ""

    def __str__(self) -> str:
        text = ": ".join(part for part in (self.file, self.place, self.cause) if part)
        return f"{text.rstrip('.')}. {self.remedy}" if self.remedy else text


class ChamberdError(Exception):
    """An error that a person can act on, so it is shown without a traceback."""


class BadInput(ChamberdError, ValueError):
    """A file, flag or request is wrong. Carries every problem that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__("\n".join(map(str, self.problems)))


class Fault(ChamberdError):
    """The input was fine, but an instrument, the disk or another program let us down."""


def how_to_install(extra: str) -> str:
    """By its path, since the name alone would fetch whatever an index has under it."""
    return f'In the folder of chamberd\'s source, run: pip install ".[{extra}]"'
