"""Flag values as people type them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from chamberd.model.errors import BadInput, Problem
from chamberd.tables import parse_number
from chamberd.tables.cells import unit_in
from chamberd.tables.exposure import STRESSES, converted


def split_conditions(files: list[str], at: list[str]) -> tuple[list[str], list[str]]:
    """In `--at a=1 b=2`, the second condition arrives among the files."""
    more = [one for one in files if at and re.fullmatch(r"\w+=[-+]?[\d.]+[^./\\]*", one)]
    return [one for one in files if one not in more], at + more


def conditions(flag: str, texts: Sequence[str]) -> dict[str, float]:
    found: dict[str, float] = {}
    for text in (part for one in texts for part in re.split(r"[,\s]+(?=\w+=)", one)):
        name, _, value = (part.strip() for part in text.partition("="))
        with _reading(f"{flag} {text}"):
            if (name := name.casefold()) not in STRESSES or not value:
                raise ValueError(f"write NAME=VALUE, with one of {', '.join(STRESSES)}")
            if name in found:
                raise ValueError(f"{name} is given twice")
            found[name] = parse_number(value, STRESSES[name][0])
    return found


def confidence(text: str) -> float:
    with _reading("--confidence"):
        if not 0 < (value := parse_number(text, "")) < 1:
            raise ValueError(f"{text} is not between 0 and 1. Write 0.9, or 90%")
        return value


def time(text: str, unit: str) -> float:
    """In the data's `unit`, which a bare number is taken to be in."""
    with _reading(f"--reliability-at {text}"):
        if (written := unit_in(text)) and not unit:
            raise ValueError(
                "the data state no unit. Head a column like 'time (h)', or drop it here"
            )
        return converted(parse_number(text, None, written), written, unit)


@contextmanager
def _reading(flag: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise BadInput(Problem(str(error), place=flag)) from None
