"""`fit_life`: from files and plain values to a life study."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Unpack

from chamberd.model.errors import BadInput, Problem
from chamberd.studies.life.question import LifeStudy, Question
from chamberd.studies.life.reading import Reader
from chamberd.studies.life.study import study
from chamberd.studies.run_files import OpenRun
from chamberd.tables.cells import parse_number
from chamberd.tables.exposure import STRESSES
from chamberd.tables.hints import TableFlags, hints_of

File = str | os.PathLike[str]


def fit_life(
    *files: File | OpenRun,
    distribution: str = "weibull",
    confidence: float = 0.9,
    b_life: Iterable[float] | float = (),
    reliability_at: Iterable[float | str] | float | str = (),
    assumed_shape: float | None = None,
    mode: str | None = None,
    model: str | None = None,
    at: Mapping[str, float | str] | None = None,
    stress: Mapping[str, float | str] | None = None,
    steps: File | None = None,
    field: File | OpenRun | None = None,
    plan: File | None = None,
    check: str | None = None,
    failed_code: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    group: str | None = None,
    **table: Unpack[TableFlags],
) -> LifeStudy:
    """Fit a life distribution to run files or tables, as `chamberd fit` does.

    Each keyword is one of that command's flags, with _ for -. `at` and `stress` map the name of
    a stress to its value, as in {"temperature_c": 40}. A repeated flag is a list.
    """
    question = Question(
        distribution.casefold(),
        confidence,
        list(b_life) if isinstance(b_life, Iterable) else [b_life],
        _texts(reliability_at),
        assumed_shape,
        mode,
        model and model.casefold(),
        _conditions("--at", at or {}),
        group,
    )
    reader = Reader(
        Path(plan) if plan else None, check, failed_code, sheet, encoding, hints_of(table)
    )
    tests = reader.tests(
        [name_or_run(file) for file in files],
        _conditions("--stress", stress or {}),
        os.fspath(steps) if steps else None,
    )
    return study(question, tests, reader.field(name_or_run(field)) if field else None)


def _texts(given: object) -> list[str]:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [str(one) for one in several]


def name_or_run(file: File | OpenRun) -> str | OpenRun:
    if isinstance(file, OpenRun):
        return file
    if "://" in (name := os.fspath(file)):  # Not repeated in the error: it may hold a password.
        raise BadInput(Problem("this is a URL, not a file", "Give it to `chamberd fit` instead"))
    return name


def _conditions(flag: str, given: Mapping[str, float | str]) -> dict[str, float]:
    """Check each stress's name, and convert its value to the unit that the name ends in."""
    found = {}
    for name, value in given.items():
        try:
            if name not in STRESSES:
                raise ValueError(f"write NAME=VALUE, with one of {', '.join(STRESSES)}")
            found[name] = parse_number(str(value), STRESSES[name][0])
        except ValueError as error:
            raise BadInput(Problem(str(error), place=f"{flag} {name}={value}")) from None
    return found
