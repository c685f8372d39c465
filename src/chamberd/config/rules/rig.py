"""Whether the station can power and measure what the plan asks, within its ratings."""

from collections.abc import Iterator

from chamberd.config.rules.common import Setup, caution, refuse, steps_run
from chamberd.model.bench import METER_FOR
from chamberd.model.checks import Check
from chamberd.model.errors import Problem
from chamberd.model.fixture import Path
from chamberd.model.outline import Segment
from chamberd.model.quantities import PathName
from chamberd.model.units import show

# These reach the same two terminals, so an open relay of one stands off the others' voltage.
_SAME_TERMINALS: tuple[PathName, ...] = ("insulation", "capacitance", "withstand")
_HEADROOM = 10  # Isolation this far above a limit shifts a reading at the limit by under 10 %.


def on_station(setup: Setup) -> Iterator[Problem]:
    checks = setup.plan.checks
    for name, step in steps_run(setup.plan).items():
        for each in () if step.by_person else step.readings:
            yield from _reach(setup, each, checks[each])
            yield from _test_voltage(setup, each, checks[each])
        for segment in step.segments:
            if segment.bias:
                yield from _bias(setup, name, segment)
            for each in segment.watch:
                yield from _reach(setup, each, checks[each])
                yield from _watch(setup, name, segment, each)


def _bias(setup: Setup, name: str, segment: Segment) -> Iterator[Problem]:
    biases = setup.plan.biases(setup.station.supply, segment)
    volts = max(band.aim for band in biases.values())
    at, paths = f"steps.{name}.bias", setup.station.fixture.paths
    if setup.station.supply is None:
        remedy = 'Name an instrument, or write supply = "manual"'
        yield refuse(f"{setup.at}.supply", "the plan has a bias, and there is no supply", remedy)
    for supply, band in biases.items():
        yield from _source(setup, at, band.aim, supply)
    live: set[PathName | None] = {setup.plan.checks[each].path for each in segment.watch}
    live |= {kind for kind in _SAME_TERMINALS if kind in paths and paths[kind].channels}
    yield from _ratings(setup, at, volts, [kind for kind in paths if kind in live])
    if (path := paths.get("insulation")) and path.channels:
        if not path.series_resistance:
            cause = "with no resistor in line, one short takes the bias from every specimen"
            place = f"{setup.at}.fixture.insulation.series_resistance"
            yield caution(place, cause, 'Fit one each, and give it: "1 MΩ"')
        elif (short := volts / path.series_resistance) >= segment.current_limit:
            cause = f"one shorted specimen draws {show(short, 'A')}, which stops the whole test"
            yield caution(f"steps.{name}.current_limit", cause, "Raise it, or fit larger resistors")


def _reach(setup: Setup, name: str, check: Check) -> Iterator[Problem]:
    if check.path is None:
        return
    role, at = METER_FOR[check.path], f"{setup.at}.fixture.{check.path}"
    if not (meters := setup.meters(check)):
        cause = f"the plan measures {check.path}, and the station has no {role}"
        remedy = f'Name an instrument, or write {role} = "manual" for a person to measure'
        yield refuse(f"{setup.at}.{role}", cause, remedy)
    elif (path := setup.path(check)) is not None:
        needed = 1 + max(setup.plan.places[one] for one in setup.plan.specimens_for(name))
        if 0 < len(path.contacts) < needed:
            cause = f"{len(path.contacts)} channels are too few for {needed} specimens"
            yield refuse(f"{at}.channels", cause, "Wire more, or test fewer")
        for group in setup.plan.all_groups:
            yield from _resolution(at, name, setup.plan.of_group(group).checks[name], path)
    elif not any(map(setup.bench.is_manual, meters)):
        remedy = f"Add [{at}] with its `voltage_rating` and, if it is switched, its `channels`"
        yield refuse(at, f"nothing says how {meters[0]!r} reaches the specimens", remedy)


def _resolution(at: str, name: str, check: Check, path: Path) -> Iterator[Problem]:
    if check.path == "insulation" and check.max_rise is not None and path.isolation is not None:
        cause = f"{name!r} limits a rise, but above {show(path.isolation, 'Ω')} there is no value"
        remedy = "If sound specimens read that high, leave `max_rise` out"
        yield caution(f"{at}.isolation", cause, remedy)
    if check.path != "insulation" or not check.at_least:
        return
    limit = f"the {show(check.at_least, 'Ω')} of {name!r}"
    if path.isolation is not None and path.isolation < check.at_least * _HEADROOM:
        hopeless = path.isolation <= check.at_least
        cause = f"{show(path.isolation, 'Ω')} {'hides' if hopeless else 'is close to'} {limit}"
        remedy = f"Use cards and cables of {show(check.at_least * _HEADROOM, 'Ω')} or more"
        yield (refuse if hopeless else caution)(f"{at}.isolation", cause, remedy)
    if path.series_resistance > check.at_least * _HEADROOM:
        cause = f"the tolerance of {show(path.series_resistance, 'Ω')} can swamp {limit}"
        yield caution(f"{at}.series_resistance", cause, "Fit smaller resistors")


def _test_voltage(setup: Setup, name: str, check: Check) -> Iterator[Problem]:
    if not check.voltage or not check.path or (path := setup.path(check)) is None:
        return
    at, paths = f"checks.{name}.voltage", setup.station.fixture.paths
    exposed = [check.path]
    if path.channels and check.path in _SAME_TERMINALS:
        exposed += [kind for kind in _SAME_TERMINALS if kind in paths and paths[kind].channels]
    yield from _ratings(setup, at, round(check.peak_voltage, 3), exposed)
    for meter in setup.meters(check):
        yield from _source(setup, at, abs(check.voltage), meter)
        if check.voltage < 0 and not setup.able(meter).bipolar:
            cause = f"the driver of {meter!r} gives no negative voltage"
            yield refuse(at, cause, "Use an electrometer, or reverse the meter's leads")
        if check.ac and not setup.able(meter).ac:
            cause = f"the driver of {meter!r} runs only DC tests"
            yield refuse(at, cause, "Use another tester, or a DC voltage")
    tripping = check.voltage / check.current_limit - path.series_resistance
    references = path.references if check.path == "withstand" else ()
    if references and all((each.resistance or 0) >= tripping for each in references):
        cause = "an open lead passes any specimen, and no reference would trip the tester"
        remedy = f"Use one under {show(tripping, 'Ω')}"
        yield caution(f"{setup.at}.fixture.withstand.references", cause, remedy)


def _watch(setup: Setup, name: str, segment: Segment, watched: str) -> Iterator[Problem]:
    check = setup.plan.checks[watched]
    if not setup.meters(check):
        return
    at = f"{setup.at}.fixture.{check.path}"
    if (path := setup.path(check)) is None or not setup.unattended(check):
        cause = f"the step {name!r} scans {watched!r} under stress, where nobody can reach"
        yield refuse(f"{at}.channels", cause, "Wire a meter and its channels, or drop the watch")
        return
    biases = setup.plan.biases(setup.station.supply, segment).values()
    if path.switching_voltage < (volts := max((band.aim for band in biases), default=0.0)):
        cause = (
            f"the step {name!r} scans with {volts:g} V on, "
            f"and these relays may move at only {path.switching_voltage:g} V"
        )
        remedy = "Raise it if the card's data sheet allows, or drop the watch"
        yield refuse(f"{at}.switching_voltage", cause, remedy)
    if check.path == "insulation" and not path.common_bus:
        cause = "a scan under bias would lift the bias from the other specimens"
        yield refuse(f"{at}.common_bus", cause, "Switch the returns of a common bus, and say so")


def _ratings(setup: Setup, at: str, volts: float, kinds: list[PathName]) -> Iterator[Problem]:
    for kind in dict.fromkeys(kinds):
        if volts > (rating := setup.station.fixture.paths[kind].voltage_rating):
            cause = f"{volts:g} V would stand on the {kind} path, which is rated for {rating:g} V"
            yield refuse(at, cause, "Lower it, or use cards and cables that are rated for it")


def _source(setup: Setup, at: str, volts: float, instrument: str) -> Iterator[Problem]:
    able = setup.able(instrument)
    if not able.min_voltage <= volts <= able.max_voltage:
        cause = (
            f"{instrument!r} gives {able.min_voltage:g} to {able.max_voltage:g} V, not {volts:g}"
        )
        yield refuse(at, cause, "Change it, or use another instrument")
