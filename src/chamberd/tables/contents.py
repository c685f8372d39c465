"""What a column seems to hold, going by its cells and the words of its heading."""

import re

from chamberd.tables.cells import unit_in
from chamberd.tables.exposure import is_time_unit
from chamberd.tables.table import Column

_TIME_WORDS = "time life lifetime ttf age duration elapsed start exposure readout readpoint"
_WHOLE = re.compile(r"\d+([,. ]\d{3})*([.,]0+)?")
_NEVER = {"inf", "+inf", "infinity", "∞"}


def is_timed(column: Column) -> bool:
    """Whether it holds numbers, and its heading or its cells say that they are times."""
    in_cells = any(is_time_unit(unit_in(cell)) for cell in column.levels[:3])
    return column.is_numeric and (in_cells or is_called_a_time(column))


def is_called_a_time(column: Column) -> bool:
    said = [column.heading.any_unit, *(word for word in column.heading.words if len(word) > 2)]
    return any(map(is_time_unit, said)) or has_words(column, _TIME_WORDS)


def is_whole(column: Column) -> bool:
    return column.is_numeric and all(map(_WHOLE.fullmatch, column.levels[:200]))


def numbers_the_rows(column: Column) -> bool:
    """Whether it holds a run of whole numbers, each once, in any order."""
    if len(column.levels) < len(column.texts) or not all(map(str.isdecimal, column.levels)):
        return False
    numbers = [int(cell[:30]) for cell in column.levels]
    return max(numbers) - min(numbers) == len(numbers) - 1


def is_never(cell: str) -> bool:
    return cell.casefold() in _NEVER


def holds_times(column: Column) -> bool:
    return column.is_numeric or any(map(is_never, column.levels[:3])) or not column.levels


def has_words(column: Column, *choices: str) -> bool:
    """Whether its heading has a word from each of `choices`."""
    return all(column.heading.words.intersection(words.split()) for words in choices)


def counts(column: Column, *choices: str) -> bool:
    is_share = "%" in column.heading.text or has_words(column, "percent rate fraction id code mode")
    return has_words(column, *choices) and is_whole(column) and not (is_timed(column) or is_share)
