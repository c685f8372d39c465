"""The conditions achieved, and every time that they were not."""

from collections.abc import Iterator

from chamberd.model.fields import Band
from chamberd.model.outline import Outline
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.text import moment, span
from chamberd.reports import words
from chamberd.reports.document import (
    Block,
    Cell,
    Figure,
    Heading,
    Paragraph,
    annexed,
    annexed_if_long,
    table,
)
from chamberd.reports.evidence import Evidence, Spread
from chamberd.reports.interruptions import Interruption, interruptions
from chamberd.reports.ordered import tolerance
from chamberd.reports.sections.cycling import cycling
from chamberd.reports.trends import conditions_svg
from chamberd.state.tolerance import thermometers

_QUANTITIES = ("temperature", "humidity", "bias_voltage", "pressure")
_MOST_LISTED = 1000


def conditions(run: Evidence) -> Iterator[Block]:
    of_cycles = list(cycling(run))
    yield Heading("Conditions achieved")
    yield Paragraph(_credit(run))
    if svg := conditions_svg(run):
        yield Figure(
            svg,
            "The whole test. No spike is lost in the drawing. Shaded bands are the tolerances, "
            "dotted lines the readouts, and an upright bar is a time out of tolerance or unseen.",
        )
    achieved = table(
        "The readings from the end of each ramp on. Holds and times out of tolerance are included.",
        {"Step": "l", "Quantity": "l", "Read by": "w", "Specified": "w"}
        | dict.fromkeys(("Least", "Mean", "Greatest", "Readings"), "r"),
        _achieved(run),
    )
    yield from annexed_if_long(
        "Conditions in each step", "{} has the figures of each step.", achieved
    )
    yield from of_cycles
    yield Heading("Interruptions", 2)
    yield from _interruptions(run, interruptions(run))


def _interruptions(run: Evidence, found: list[Interruption]) -> Iterator[Block]:
    listed = table(
        "Each interruption, and each break in the bias."
        + f" These are the first {_MOST_LISTED:,}." * (len(found) > _MOST_LISTED),
        {"Time (UTC)": "l", "Exposure": "r", "Kind": "l", "Lasted": "r", "What happened": "w"},
        [
            (moment(one.time), run.at(one.exposure), one.kind, _lasted(one.seconds), one.what)
            for one in found[:_MOST_LISTED]
        ],
    )
    kinds: dict[str, list[Interruption]] = {}
    for one in found:
        kinds.setdefault(one.kind, []).append(one)
    if len(found) <= len(kinds) + 4:
        yield from listed or [Paragraph("None is on record.")]
        return
    yield from table(
        "The interruptions in sum.",
        {"Kind": "w", "Times": "r", "In all": "r", "Longest": "r"},
        [
            (
                kind,
                f"{sum(one.times for one in each):,}",
                _lasted(sum(one.seconds or 0.0 for one in each)),
                _lasted(max(one.longest or one.seconds or 0.0 for one in each)),
            )
            for kind, each in kinds.items()
        ],
    )
    yield from annexed("Interruptions", "{} lists each one.", listed)


def _lasted(seconds: float | None) -> str:
    return span(seconds) if seconds else ""


def _credit(run: Evidence) -> str:
    earned = run.at(run.state.exposure)
    if run.plan.basis == "cycles":
        return (
            "A cycle counts only if the stored readings show that it met its temperatures and "
            f"times. The test has {earned} that count."
        )
    return (
        "Only time that the stored readings show inside tolerance counts, with the bias on where "
        f"the plan has one: {earned}. A further {run.summary['uncredited_hours']:,g} h, in ramps "
        "and interruptions, may have stressed the specimens and was not counted."
    )


def _achieved(run: Evidence) -> Iterator[tuple[str | Cell, ...]]:
    station = run.info.station
    # Each supply is held against the bias of the groups that it feeds.
    plans = dict.fromkeys(thermometers(run.info), run.plan) | {
        one.group.supply or station.supply or "": one.plan
        for one in run.groups
        if one.group.takes_bias
    }
    for name, channels in run.achieved.items():
        for wanted in _QUANTITIES:
            for (instrument, quantity), spread in channels.items():
                if quantity != wanted or instrument not in plans:
                    continue
                by = instrument + " (by hand)" * run.info.bench.is_manual(instrument)
                if figures := _figures(plans[instrument].steps[name].outline, quantity, spread):
                    yield (
                        words.plain(name),
                        words.plain(quantity),
                        by,
                        *figures,
                        f"{spread.readings:,}",
                    )


def _figures(step: Outline, quantity: str, spread: Spread) -> tuple[str | Cell, ...] | None:
    """What was specified, and the least, mean and greatest. None where nothing was specified."""
    unit = ENVIRONMENT_UNITS[quantity]
    if quantity == "pressure":
        return "kPa", *(f"{pascals / 1e3:.1f}" for pascals in spread[1:])
    if not (bands := step.bands(quantity)):
        return None
    specified = " and ".join(dict.fromkeys(tolerance(step, band, unit) for band in bands))
    if len(bands) < len(step.segments) or (step.duty and quantity == "bias_voltage"):
        return f"{specified}, part of the time", f"{spread.least:.1f}", "–", f"{spread.most:.1f}"
    lowest, highest = min(bands, key=lambda b: b.low), max(bands, key=lambda b: b.high)
    mean = _cell(spread.mean, lowest) if step.constant else "–"
    return specified, _cell(spread.least, lowest), mean, _cell(spread.most, highest)


def _cell(value: float, band: Band) -> Cell:
    digits = 2 if band.high - band.low < 2 else 1
    return Cell(f"{value:.{digits}f}") if value in band else Cell(f"{value:.2f} (out)", "caution")
