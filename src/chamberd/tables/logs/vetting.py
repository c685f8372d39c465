"""Holds a log against a plan: takes out what the log disowns, and asks about what is in doubt.

Words differ from logger to logger, so it goes by what the cells do while hours would be earned.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from chamberd.model.errors import BadInput, Problem
from chamberd.model.outline import Segment
from chamberd.model.plan import Plan
from chamberd.model.text import counted, some, span
from chamberd.model.times import show_time
from chamberd.tables.logs.asides import Said
from chamberd.tables.logs.hints import FLAGS, REPEATS, Hints
from chamberd.tables.logs.reader import Log
from chamberd.tables.logs.repeats import copies
from chamberd.tables.logs.series import Flags, Floats, Series, runs

_ARRIVING = 3600.0  # Seconds at either end of a spell, in which a state such as "ramp" may last.
_SHORTEST_SETTING = 2 * 3600.0  # A reading may well stand still for less.
_OVERLOAD = 1.05  # Of the plan's current limit.
_MOST_ASKED = 6
# A state that never changes is asked about only if it plainly disowns its rows.
_DISOWNS = re.compile(r"\b(bad|invalid|interpolated|simulated)\b|^output\W+(off|0)$", re.IGNORECASE)


def vetted(log: Log, plan: Plan, hints: Hints) -> Log:
    stages = (one for one in plan.stages if one.stress)
    segments = list(dict.fromkeys(x for stage in stages for x in stage.segments))
    log = _at_its_extremes(log, segments)
    asked = [*_states(log, segments), *_words(log, segments, hints), *_settings(log, segments)]
    if asked:
        raise BadInput(*list({one.remedy: one for one in asked}.values())[:_MOST_ASKED])
    log = log if REPEATS in hints.disregarded else _without_copies(log)
    return _without_an_idle_current(log, segments)


def _in_tolerance(log: Log, segment: Segment, at: Floats) -> Flags:
    """Whether the latest readings before each of these times would earn anything."""
    flags = np.ones(len(at), bool)
    for quantity in segment.bands.keys() & log.series.keys():
        (times, values), band = log.series[quantity], segment.bands[quantity]
        latest = values[np.maximum(np.searchsorted(times, at, "right") - 1, 0)]
        flags &= (latest >= band.low) & (latest <= band.high)
    return flags


def _at_its_extremes(log: Log, segments: Sequence[Segment]) -> Log:
    """A row's mean is in tolerance only if its lowest and its highest are."""
    series, remarks = dict(log.series), list(log.remarks)
    for (quantity, column), extreme in log.extremes.items():
        if quantity not in series or not extreme.wavers(quantity):  # It is then an alarm's limit.
            continue
        times, means = log.series[quantity]
        at = np.minimum(np.searchsorted(times, extreme.times), len(times) - 1)
        strays = np.zeros(len(at), bool)
        for band in {band for one in segments if (band := one.bands.get(quantity))}:
            is_inside = (times[at] == extreme.times) & (means[at] >= band.low)
            is_inside &= means[at] <= band.high
            strays |= is_inside & ((extreme.values < band.low) | (extreme.values > band.high))
        if strays.any():
            values = series[quantity].values.copy()
            is_worse = (values[at] == means[at]) | (extreme.values > values[at])
            values[at[strays & is_worse]] = extreme.values[strays & is_worse]
            series[quantity] = Series(times, values)
            rows = counted(int(strays.sum()), "row")
            remarks.append(f"{column} is out of tolerance in {rows} whose mean is not")
    return replace(log, series=series, remarks=remarks)


def _states(log: Log, segments: Sequence[Segment]) -> Iterator[Problem]:
    """Ask about a column that tells apart rows which would all be credited."""
    columns: dict[str, list[Said]] = {}
    for one in log.states:
        columns.setdefault(str(one.column), []).append(one)
    for name, parts in columns.items():
        column = parts[0].column
        written = {text for one in parts for text in one.texts.known}
        disowning = {x for x in written if _DISOWNS.search(f"{column.heading.text} {x}")}
        for segment in segments if len(written) > 1 or disowning else ():
            rows: dict[str, int] = {}
            for one in parts:
                for text, count in _credited(one, _in_tolerance(log, segment, one.times)):
                    rows[text] = rows.get(text, 0) + count
            if len(rows) > 1 or disowning & rows.keys():
                ranked = sorted(rows, key=lambda text: -rows[text])
                listed = some([f"{x!r} in {counted(rows[x], 'row')}" for x in ranked], 4)
                usual = "VALUE" if ranked[0] in disowning else ranked[0]
                remedy = (
                    f'Give --only "{column.name}={usual}" for each value whose rows count, or '
                    f'--disregard "{column.name}" if it has no bearing on the test'
                )
                yield Problem(f"while the readings are in tolerance, {name} is {listed}", remedy)
                break


def _credited(said: Said, inside: Flags) -> Iterator[tuple[str, int]]:
    """Yield each text and its rows in tolerance, but for one that only leads in or out."""
    texts, which = said.rows()
    if not len(which):
        return
    firsts = np.flatnonzero(np.diff(np.where(inside, which, -1), prepend=-2))
    lasts = np.append(firsts[1:], len(which)) - 1
    is_outside = np.concatenate([[False], ~inside, [False]])
    at_an_end = is_outside[firsts] != is_outside[lasts + 2]
    is_brief = said.times[lasts] - said.times[firsts] < _ARRIVING
    for one in np.unique(which[firsts[inside[firsts] & ~(at_an_end & is_brief)]]):
        yield texts[one], int((inside & (which == one)).sum())


def _words(log: Log, segments: Sequence[Segment], hints: Hints) -> Iterator[Problem]:
    """Words in place of a reading may tell of a value beyond the sensor's range, or of an alarm."""
    for said in log.words:
        texts, which = said.rows()
        during = np.any([_in_tolerance(log, one, said.times) for one in segments], axis=0)
        for one in np.unique(which[during]) if segments else ():
            if not (said.column.is_among(hints.disregarded) or hints.disregards(texts[one])):
                when = show_time(said.times[during & (which == one)][0])
                remedy = (
                    "If it tells of a value, put that in the cell. If the reading was only lost, "
                    f'give --disregard "{texts[one]}"'
                )
                yield Problem(f"at {when}, {said.column} says {texts[one]!r}", remedy)


def _is_a_setting(log: Log, quantity: str, segments: Sequence[Segment]) -> bool:
    times, values = log.series[quantity]
    judged = "bias_voltage" if quantity == "bias_current" else quantity
    own = [_in_tolerance(log, one, times) for one in segments if judged in one.bands]
    if quantity in log.measured or not own:
        return False
    inside = np.any(own, axis=0)
    firsts, lasts = runs(inside)
    is_long = (times[lasts] - times[firsts]).sum() >= _SHORTEST_SETTING
    return bool(is_long) and not Series(times[inside], values[inside]).wavers(quantity)


def _settings(log: Log, segments: Sequence[Segment]) -> Iterator[Problem]:
    for quantity in ("humidity", "bias_voltage"):
        if quantity in log.series and _is_a_setting(log, quantity, segments):
            flag, what = FLAGS[quantity], quantity.replace("_", " ")
            remedy = (
                f"Give {flag} COLUMN for actual values, or {flag} none. If it was measured, and "
                f"the logger keeps too few digits to show it, give --measured {flag[2:]}"
            )
            yield Problem(f"the log's {what} never wavers, so it may be only a setting", remedy)


def _without_an_idle_current(log: Log, segments: Sequence[Segment]) -> Log:
    """A current is evidence of the bias only if it was measured, and can be that supply's."""
    if "bias_current" not in log.series:
        return log
    usual = float(np.median(np.abs(log.series["bias_current"].values)))
    limit = max((one.current_limit for one in segments), default=0.0)
    if "bias_current" in log.assumed:
        why = 'it names no unit. Put one in its heading, as in "Current (mA)"'
    elif usual > limit * _OVERLOAD:
        why = f"{usual:.3g} A is beyond the plan's `current_limit` of {limit:g} A"
    elif _is_a_setting(log, "bias_current", segments):
        why = "it never wavers, so it may be a setting. If it is not, give --measured current"
    else:
        return log
    series = {quantity: one for quantity, one in log.series.items() if quantity != "bias_current"}
    remark = f"The log's current shows nothing of the bias: {why}"
    return replace(log, series=series, remarks=[*log.remarks, remark])


def _without_copies(log: Log) -> Log:
    temperature = log.series["temperature"]
    others = [one for one in log.series.values() if one is not temperature]
    if not (found := list(copies(temperature, others))):
        return log
    kept = np.ones(len(temperature.times), bool)
    for one in found:
        kept &= (temperature.times < one.since) | (temperature.times > one.until)
    remark = (
        f"{counted(int((~kept).sum()), 'row')} repeat earlier ones to the last digit, so they earn "
        f"nothing: the {span(found[0].until - found[0].since)} from {show_time(found[0].since)} "
        f"are those from {show_time(found[0].original)}. If that is no fault, give --disregard "
        f"{REPEATS}"
    )
    series = log.series | {"temperature": Series(*(one[kept] for one in temperature))}
    return replace(log, series=series, remarks=[*log.remarks, remark])
