"""The limits that a path is held to: those of its plan, or a threshold that the user states."""

import math
import re
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

from chamberd.model import units
from chamberd.model.errors import BadInput, Problem
from chamberd.state.rules import criteria
from chamberd.studies.analyses.tracks import Track, Watched
from chamberd.tables.cells import parse_number, unit_in

_CHANGE = re.compile(r"(\+/?-|[-+±−])\s*(\d+(?:\.\d+)?)\s*%")
_FORMS = 'Give a value such as "30 mm", or a change from the first reading: +20%, -10% or ±5%'


class Limits(NamedTuple):
    words: str
    low: float = -math.inf
    high: float = math.inf
    baseline: float | None = None  # Set if they are relative to it.


Rule = Callable[[Track], Limits]  # Raises ValueError, saying why a track has no limits.


def rule_for(threshold: str | None, test: Watched, tracks: Sequence[Track]) -> Rule:
    if threshold is None:
        if not all(track.check and track.check.limits() for track in tracks):
            raise BadInput(
                Problem(f"no limit is set on each {test.quantity}", _FORMS, place="--threshold")
            )
        return _planned
    if test.unit != "%" and (change := _CHANGE.fullmatch(threshold.strip())):
        return lambda track: _changed(track, change[1], float(change[2]))
    try:
        if (own := unit_in(threshold)) == "%" != test.unit:
            raise ValueError("a change needs its sign")
        if own and not test.unit:
            raise ValueError("it has a unit, and the readings state no unit (see --unit)")
        value = parse_number(threshold, test.unit, test.written)
    except ValueError as error:
        raise BadInput(Problem(str(error), _FORMS, place=f"--threshold {threshold}")) from None
    # Most specimens start on its good side.
    start = median(track.readings[min(track.readings)].value or 0.0 for track in tracks)
    if start == value:
        raise BadInput(
            Problem("the readings start there", _FORMS, place=f"--threshold {threshold}")
        )
    shown = units.show(value, test.unit)
    limits = (
        Limits(f"a rise to {shown}", high=value)
        if start < value
        else Limits(f"a fall to {shown}", low=value)
    )
    return lambda _: limits


def _planned(track: Track) -> Limits:
    assert track.check
    baseline = _usable(track.baseline) if track.check.relative else None
    words = f"the plan's limits, {', '.join(track.check.limits())}"
    return Limits(words, *criteria.allowed(track.check, baseline), baseline)


def _changed(track: Track, sign: str, percent: float) -> Limits:
    baseline = _usable(track.baseline or track.readings[min(track.readings)].exact)
    rises, falls = sign not in ("-", "−"), sign != "+"
    way = "a change" if rises and falls else "a rise" if rises else "a fall"
    low = baseline * (1 - percent / 100) if falls else -math.inf
    high = baseline * (1 + percent / 100) if rises else math.inf
    return Limits(f"{way} of {percent:g} % from each specimen's baseline", low, high, baseline)


def _usable(baseline: float | None) -> float:
    if baseline is None or baseline <= 0:
        raise ValueError("having no exact baseline above zero")
    return baseline
