"""The conditions achieved, and every time that they were not."""

from collections.abc import Iterator

from chamberd.model.causes import WarningCause
from chamberd.model.events import (
    ClockStepped,
    CycleIrregular,
    Doubted,
    Dried,
    Excursion,
    ExcursionEnded,
    Gap,
    Harmed,
    Held,
    InstrumentBack,
    InstrumentLost,
    Interrupted,
    Released,
    Resumed,
    SensorFroze,
    SensorMoved,
    Stopping,
    Warned,
)
from chamberd.model.fields import Band
from chamberd.model.outline import Outline
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.text import moment
from chamberd.reports.document import Block, Cell, Figure, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence, Spread
from chamberd.reports.sections.method import tolerance
from chamberd.reports.trends import conditions_svg, first_cycles_svg
from chamberd.state.tolerance import thermometers

_QUANTITIES = ("temperature", "humidity", "bias_voltage", "pressure")
_DISTURBANCES = (
    *(Excursion, ExcursionEnded, Gap, CycleIrregular, ClockStepped),
    *(Doubted, SensorFroze, SensorMoved),
    *(Harmed, Dried, Held, Released, Stopping),
    *(Interrupted, Resumed, InstrumentLost, InstrumentBack),
)
_WARNINGS_OF_THE_RIG = (
    WarningCause.SLOW_RAMP,
    WarningCause.BEHIND,
    WarningCause.LEAKAGE,
    WarningCause.SENSOR_FROZEN,
    WarningCause.SENSORS_DISAGREE,
    WarningCause.WATCH,
)


def conditions(run: Evidence) -> Iterator[Block]:
    yield Heading("Conditions achieved")
    yield Paragraph(_credit(run))
    if svg := conditions_svg(run):
        yield Figure(
            svg,
            "The whole run. Each line keeps the least and the greatest reading of every span, so "
            "no spike is lost. Green bands are the tolerances, dotted lines the checkpoints, and "
            "red marks an excursion or a gap.",
        )
    if svg := first_cycles_svg(run):
        yield Figure(svg, "The first cycles, with the band of each dwell.")
    yield from table(
        "Every good reading once each ramp was over. Excursions are included, and holds are not.",
        {"Step": "l", "Quantity": "l", "Read by": "w", "Specified": "w"}
        | dict.fromkeys(("Least", "Mean", "Greatest", "Readings"), "r"),
        _achieved(run),
    )
    yield Heading("Excursions, gaps and interruptions", 2)
    yield from table(
        "All that are on record.",
        {"Event": "r", "Time (UTC)": "l", "Exposure": "r", "Kind": "l", "What happened": "w"},
        [
            (str(e.seq), moment(time), run.at(exposure), e.kind.replace("_", " "), e.message)
            for time, exposure, e in run.log
            if isinstance(e, _DISTURBANCES)
            or (isinstance(e, Warned) and e.cause in _WARNINGS_OF_THE_RIG)
        ],
    ) or [Paragraph("None is on record.")]


def _credit(run: Evidence) -> str:
    earned = run.at(run.state.exposure)
    if run.plan.basis == "cycles":
        return (
            "A cycle counts only if stored readings show that both of its dwells were met inside "
            f"their bands. The run has earned {earned}."
        )
    return (
        "Exposure counts only the time that stored readings show inside tolerance, with the bias "
        f"on where the plan has one. The run has earned {earned}. A further "
        f"{run.summary['uncredited_hours']:,g} h, in ramps, excursions, holds and gaps, may have "
        "stressed the specimens and was not credited."
    )


def _achieved(run: Evidence) -> Iterator[tuple[str | Cell, ...]]:
    witnesses = {*thermometers(run.info), run.info.station.supply}
    for name, channels in run.achieved.items():
        step = run.plan.steps[name].outline
        for wanted in _QUANTITIES:
            for (instrument, quantity), spread in channels.items():
                if quantity != wanted or instrument not in witnesses:
                    continue
                by = instrument + " (by hand)" * run.info.bench.is_manual(instrument)
                if figures := _figures(step, quantity, spread):
                    yield name, quantity.replace("_", " "), by, *figures, f"{spread.readings:,}"


def _figures(step: Outline, quantity: str, spread: Spread) -> tuple[str | Cell, ...] | None:
    """What was specified, and the least, mean and greatest. None where nothing was specified."""
    unit = ENVIRONMENT_UNITS[quantity]
    if quantity == "pressure":
        return "kPa", *(f"{pascals / 1e3:.1f}" for pascals in spread[1:])
    if not (bands := step.bands(quantity)):
        return None
    specified = " and ".join(tolerance(step, band, unit) for band in bands)
    lowest, highest = min(bands, key=lambda b: b.low), max(bands, key=lambda b: b.high)
    mean = _cell(spread.mean, lowest) if step.constant else "–"
    return specified, _cell(spread.least, lowest), mean, _cell(spread.most, highest)


def _cell(value: float, band: Band) -> Cell:
    return Cell(f"{value:.1f}") if value in band else Cell(f"{value:.2f} (out)", "caution")
