"""A plan in plain words: what was ordered, and what each step does."""

from collections.abc import Iterator
from contextlib import suppress

from chamberd.config import preset
from chamberd.config.overrides import NONE
from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.errors import ChamberdError
from chamberd.model.fields import Band
from chamberd.model.outline import Outline
from chamberd.model.plan import Deviation, Plan
from chamberd.model.quantities import ENVIRONMENT_UNITS, QUANTITIES
from chamberd.model.text import counted, exposure_unit, show_exposure, span
from chamberd.reports.words import listed, plain

_KEYS = {
    **{"at_least": "lower limit", "at_most": "upper limit", "below": "upper limit"},
    **{"cold": "cold dwell", "hot": "hot dwell", "hold": "hold time", "confirm": "confirmation"},
    **dict.fromkeys(("watch", "watch_cold", "watch_hot"), "readings"),
    **{"checkpoint_every": "time between readouts", "checkpoint_at": "times of the readouts"},
    **{"checkpoint": "readout", "watch_every": "time between readings"},
}
_LONG_REST = 12  # Hours. A rest this long is one of the test's conditions, as a soak is.
_SECTIONS = {"steps": "step", "checks": "check", "groups": "group"}


def inputs(plan: Plan, *, only_choices: bool = False) -> str:
    """Word the facts that the method asked for. Its choices are such as the class."""
    known, parts = _inputs_of_the_preset(plan), []
    for key, value in plan.inputs.items():
        asked = known.get(key)
        is_flag = isinstance(value, bool)
        if only_choices and (is_flag or (asked and not asked.choices)):
            continue
        if is_flag and not value and asked and asked.default is False:
            continue
        name = asked.meaning.removeprefix("the ").removeprefix("whether ") if asked else plain(key)
        parts.append(f"{name}: {_written(value)}")
    text = "; ".join(parts)
    return text[:1].upper() + text[1:]


def shorter_than_usual(plan: Plan) -> str | None:
    """An order may choose the length with no deviation, but a reader would assume the usual one."""
    known = _inputs_of_the_preset(plan)
    for key, unit in (("duration", ""), ("cycles", " cycles")):
        asked, chosen = known.get(key), plan.inputs.get(key)
        if asked and asked.default and chosen:
            with suppress(ValueError):
                if float(str(asked.read(chosen))) < float(str(asked.read(asked.default))):
                    usual = f"{asked.default}{unit}"
                    return f"The test was ordered for {chosen}{unit}, where {usual} are usual"
    return None


def _inputs_of_the_preset(plan: Plan) -> dict[str, preset.Input]:
    if plan.preset in preset.names():
        with suppress(ChamberdError):
            return preset.load(plan.preset or "").inputs
    return {}


def key_in_words(key: str) -> str:
    """Write "steps.soak.humidity" as "humidity of step “soak”"."""
    section, *rest = key.split(".")
    if section not in _SECTIONS or not rest:
        return plain(" ".join((section, *rest))).removeprefix("inputs ")
    rest = [*rest[:1], *(_KEYS.get(word, word) for word in rest[1:])]
    owner = f"{_SECTIONS[section]} “{plain(rest[0])}”"
    return f"{plain(' '.join(rest[1:]))} of {owner}" if rest[1:] else owner


def change(text: str) -> str:
    """Reword a change that begins with its key, such as "steps.soak.duration: 1 h → 2 h"."""
    key, colon, rest = text.partition(": ")
    return f"{key_in_words(key)}: {rest}" if colon and "→" in rest else text


def is_left_out(one: Deviation) -> bool:
    """Whether a whole step, check or group of the method was taken away."""
    return one.plan == NONE and " = " in one.method


def deviation(one: Deviation) -> str:
    if is_left_out(one):
        return f"{key_in_words(one.key)}, which was left out"
    return f"{key_in_words(one.key)}: {one.plan}, where the method has {one.method}"


def stresses(plan: Plan) -> list[str]:
    """Word each stress and each long rest of the test, with its planned length."""
    steps, with_bias = (plan.steps[name].outline for name in plan.sequence), not biases_differ(plan)
    main = (step for step in steps if step.stress or step.amount >= _LONG_REST)
    return [
        _length_and_conditions(step, with_bias) + ", at rest" * (not step.stress) for step in main
    ]


def biases_differ(plan: Plan) -> bool:
    """Whether any group in the chamber has another bias than the steps name."""
    inside = (name for name, group in plan.all_groups.items() if group.role != "unstressed")
    return any(bias_of(plan.of_group(name)) != bias_of(plan) for name in inside)


def conditions_of(step: Outline, *, with_bias: bool = True) -> str:
    return " and ".join(
        ", ".join(
            tolerance(step, band, ENVIRONMENT_UNITS[key]) + " bias" * (key == "bias_voltage")
            for key, band in one.bands.items()
            if with_bias or key != "bias_voltage"
        )
        for one in step.segments
    )


def bias_of(plan: Plan) -> str:
    bands = (band for stage in plan.stages for band in stage.bands("bias_voltage"))
    return ", ".join(dict.fromkeys(band.show("V") for band in bands)) or "none"


def tolerance(step: Outline, band: Band, unit: str) -> str:
    """Write a band as standards do: a stress by its nominal value, and a rest by its ends."""
    by_its_ends = step.timed and unit == "%RH" and band.nominal is None
    if step.stress and not by_its_ends and (step.constant or band.named.is_integer()):
        return band.show(unit)
    scale, unit = (1000, "kPa") if unit == "Pa" else (1, unit)
    return f"{band.low / scale:g} to {band.high / scale:g} {unit}"


def step_in_words(step: Outline, *, with_bias: bool) -> str:
    if not step.segments:
        where = ", in the test climate" * step.in_climate
        return f"{'Inspect' if step.by_person else 'Measure'} {_names(step.checks)}{where}."
    if step.stress:
        return " ".join(_stress(step, with_bias))
    within = step.within
    late = f" Readings are due within {within:g} h of the end of stress." if within else ""
    return f"Rest for {step.amount:g} h at {conditions_of(step)}, with no bias.{late}"


def profile_rows(step: Outline, *, with_bias: bool) -> Iterator[tuple[str, ...]]:
    """Yield each segment's kind, time, temperature, humidity, bias and cycles."""
    for one in step.segments:
        humidity = tolerance(step, one.humidity, "%RH") if one.humidity else "free"
        bias = (one.bias.show("V") if with_bias else "on") if one.bias else "off"
        listed = ", ".join(map(str, one.in_cycles or one.not_in_cycles))
        yield (
            "ramp to" if one.is_ramp else "hold at",
            one.temperature.show("°C"),
            span(one.seconds) + (f" ± {span(one.timing)}" if one.is_ramp and one.timing else ""),
            humidity * step.has_humidity,
            bias * step.has_bias,
            f"not {listed}" if one.not_in_cycles else listed,
        )


def check_in_words(name: str, check: Check) -> str:
    """Name a check, with its quantity unless the name says that."""
    quantity = plain(check.quantity)
    is_clear = (
        set(plain(name).split()) & set(quantity.split()) or QUANTITIES[check.quantity].defects
    )
    return plain(name) if is_clear else f"{quantity} (“{plain(name)}”)"


def limit_of(plan: Plan, check: Check) -> str:
    rule = check.rule_in_full(exposure_unit(plan.basis))
    if check.judge and check.relative and check.baseline is None:
        rule += ", from the first reading"
    return plain(rule)


def how_measured(plan: Plan, name: str) -> str:
    check, sampled = plan.checks[name], len(plan.specimens_for(name))
    scanned = not any(name in stage.readings for stage in plan.stages)
    live = scanned and check.path == "insulation"
    parts = [
        plain(check.quantity),
        "under the bias" if live else f"at {check.voltage_in_words()}" if check.voltage else "",
        "(polarity reversed)" if not live and (check.voltage or 0) < 0 else "",
        f"at {units.show(check.frequency, 'Hz')}" if check.path == "capacitance" else "",
        f"held {span(check.hold)}" if check.hold and not live else "",
        f"on {sampled} specimens" if sampled < len(plan.lot.specimens) else "",
        "" if check.required else "optional",
    ]
    also = not live and check.path == "insulation" and any(name in s.watch for s in plan.stages)
    said = ", ".join(filter(None, parts)).replace(", (", " (")
    return said + "; during the stress, under the bias" * also


def _written(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_written, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _names(names: tuple[str, ...]) -> str:
    return ", ".join(map(plain, names))


def _length_and_conditions(step: Outline, with_bias: bool = True) -> str:
    conditions = conditions_of(step, with_bias=with_bias)
    if not step.cycles:
        return f"{step.amount:,g} h at {conditions}"
    if step.timed:
        return _profile_in_brief(step, with_bias)
    dwell = " and ".join(dict.fromkeys(span(segment.seconds) for segment in step.segments))
    return f"{counted(int(step.amount), 'cycle')} between {conditions}, with {dwell} at each"


def _profile_in_brief(step: Outline, with_bias: bool) -> str:
    celsius = [band.named for band in step.bands("temperature")]
    usual = sum(one.seconds for one in step.segments if one.is_in(1))
    length = f"{counted(int(step.amount), 'cycle')} of {span(usual)}"
    parts = [f"{length}, between {min(celsius):g} and {max(celsius):g} °C"]
    if humid := step.bands("humidity"):
        parts.append(f"{min(b.low for b in humid):g} to {max(b.high for b in humid):g} %RH")
    if with_bias and (bias := step.bands("bias_voltage")):
        parts.append(f"{' or '.join(dict.fromkeys(band.show('V') for band in bias))} bias")
    partly = step.duty or any(
        0 < len(step.bands(q)) < len(step.segments) for q in ("humidity", "bias_voltage")
    )
    return ", ".join(parts) + " (not throughout: see the procedure)" * bool(partly)


def _stress(step: Outline, with_bias: bool) -> Iterator[str]:
    early = f", or until {counted(step.until_failures, 'failure')}" if step.until_failures else ""
    if step.timed:
        yield f"{counted(int(step.amount), 'cycle')} of the profile below."
    else:
        yield f"{_length_and_conditions(step, with_bias)}{early}."
    if step.has_bias and not with_bias:
        yield "Each group has its own bias."
    if step.duty:
        yield "The bias is {} on and {} off, in turn.".format(*map(span, step.duty))
    if step.dew:
        yield "The specimens are meant to get wet."
    if step.transfer:
        yield f"Each transfer takes {span(step.transfer)} at most."
    if step.watch and step.watch_every:
        watched = _names(tuple(dict.fromkeys(step.watch)))
        yield f"Read {watched} every {span(step.watch_every * 3600)}."
    for segment in () if step.watch_every else step.segments:
        if segment.watch:
            during = (
                f"in each {segment.name}"
                if step.timed
                else f"at the end of each {segment.name} dwell"
            )
            yield f"Read {_names(segment.watch)} {during}."
    if step.checkpoint_steps:
        basis = step.stress or "hours"
        every = step.checkpoint_every or step.amount
        when = [f"every {show_exposure(every, basis)}"] * (every < step.amount)
        when += [f"at {show_exposure(at, basis)}" for at in step.checkpoint_at if at < step.amount]
        yield f"A readout {listed([*when, 'at the end'])}: {_names(step.checkpoint_steps)}."
