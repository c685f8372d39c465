"""Reads the arguments of `chamberd fit`, as people type them."""

import re
from collections.abc import Sequence

from chamberd.model.errors import BadInput, Problem
from chamberd.studies.run_files import OpenRun, is_run
from chamberd.tables import parse_number
from chamberd.tables.exposure import STRESSES


def split_conditions(files: list[str], at: list[str]) -> tuple[list[str], list[str]]:
    """Return the files and the conditions. In `--at a=1 b=2`, b=2 arrives among the files."""
    more = [one for one in files if at and re.fullmatch(r"\w+=[-+]?[\d.]+[^./\\]*", one)]
    return [one for one in files if one not in more], at + more


def conditions(flag: str, texts: Sequence[str]) -> dict[str, str]:
    """Split each NAME=VALUE. The study checks the names and reads the values."""
    found: dict[str, str] = {}
    for text in (part for one in texts for part in re.split(r"[,\s]+(?=\w+=)", one)):
        name, _, value = (part.strip() for part in text.partition("="))
        if not value:
            cause = f"write NAME=VALUE, with one of {', '.join(STRESSES)}"
            raise BadInput(Problem(cause, place=f"{flag} {text}"))
        if (name := name.casefold()) in found:
            raise BadInput(Problem(f"{name} is given twice", place=f"{flag} {text}"))
        found[name] = value
    return found


def confidence(text: str) -> float:
    try:
        if not 0 < (value := parse_number(text, "")) < 1:
            raise ValueError(f"{text} is not between 0 and 1. Write 0.9, or 90%")
    except ValueError as error:
        raise BadInput(Problem(str(error), place="--confidence")) from None
    return value


def table_or_run(where: str) -> str | OpenRun:
    """Open a run here, since it may be in a plant database. A table is left to the study."""
    if "://" not in where and not is_run(where):
        return where
    from chamberd.cli.runs import label, open_run_file

    return OpenRun(label(where), open_run_file(where))
