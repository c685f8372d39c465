"""Faults as a person writes them, `KIND[=TARGET]@WHEN[:FOR]`, or as a seed draws them."""

import math
import random
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

from chamberd.model import units
from chamberd.model.errors import BadInput, Problem
from chamberd.simulators.faults.kinds import CLOCK_STEP, HOUR, KINDS
from chamberd.simulators.rig.assembly import Rig
from chamberd.simulators.rig.leads import Leads

LONGEST = 100_000 * HOUR

_FORM = re.compile(r"([^=@]+)(?:=([^@]+))?@([^:]+)(?::(.+))?")
_EXAMPLE = "Write KIND[=TARGET]@WHEN[:FOR], such as power-cut@300h:6h"


@dataclass(frozen=True)
class ScriptedFault:
    kind: str
    at: float  # Seconds since the bench was switched on.
    lasts: float | None = None  # None is its kind's usual length.
    target: str | None = None  # None is the first that it can strike.

    def __str__(self) -> str:
        target = f"={self.target}" if self.target else ""
        lasts = f":{self.lasts / HOUR:g}h" if self.lasts else ""
        return f"{self.kind}{target}@{self.at / HOUR:g}h{lasts}"


def parse(text: str) -> ScriptedFault:
    place = f"--fault {text[:80]}"
    if not (form := _FORM.fullmatch(text.strip())):
        raise BadInput(Problem("this is not a fault and a time", _EXAMPLE, place=place))
    kind = form[1].strip().lower().replace("_", "-")
    if kind not in KINDS:
        raise BadInput(Problem("there is no such fault", _choose(kind, KINDS), place=place))
    lasts = seconds(form[4], place, signed=kind == CLOCK_STEP) if form[4] else None
    return ScriptedFault(kind, seconds(form[3], place), lasts, form[2] and form[2].strip())


def seconds(text: str, place: str, *, signed: bool = False) -> float:
    try:
        value = 0.0 if text.strip() == "0" else units.parse(text, "s")
    except ValueError as error:
        raise BadInput(Problem(str(error), place=place)) from None
    if not (-LONGEST if signed else 0) <= value <= LONGEST:
        remedy = f"Give a time from 0 to {LONGEST / HOUR:,.0f} h"
        raise BadInput(Problem(f"{text!r} is out of range", remedy, place=place))
    return value


def aimed(fault: ScriptedFault, rig: Rig) -> ScriptedFault:
    """With its target named. Refuses one that this bench does not have."""
    targets, place = KINDS[fault.kind].targets(rig), f"--fault {fault}"
    if not targets:
        cause = "this bench has nothing that it could strike"
        raise BadInput(Problem(cause, "Choose another fault", place=place))
    if fault.target is None:
        return replace(fault, target=next(iter(targets)))
    if fault.target not in targets:
        remedy = _choose(fault.target, targets) if any(targets) else "Name no target"
        raise BadInput(Problem(f"it cannot strike {fault.target!r}", remedy, place=place))
    return fault


def drawn(count: int, rig: Rig, span: float) -> list[ScriptedFault]:
    """Spread over `span` seconds, among the faults that this bench has the means to notice."""
    chance = random.Random(f"faults {rig.world.seed}")
    choices = {
        name: targets
        for name, kind in KINDS.items()
        if (targets := [t for t, it in kind.targets(rig).items() if _shows(name, t, it, rig)])
    }
    faults = []
    for _ in range(count):
        kind = chance.choice(list(choices))
        usual = min(KINDS[kind].lasts, span / 4)
        lasts = round(usual * math.exp(chance.uniform(-1, 1)))
        lasts *= chance.choice((-1, 1)) if kind == CLOCK_STEP else 1
        at = round(chance.uniform(0, span))
        faults.append(ScriptedFault(kind, at, lasts or None, chance.choice(choices[kind])))
    return faults


def _shows(kind: str, name: str, target: object, rig: Rig) -> bool:
    if kind == "frozen-sensor":
        return bool(rig.stations[name].station.sensor)
    return bool(target.path.references) if isinstance(target, Leads) else True


def _choose(word: str, known: Iterable[str]) -> str:
    near = get_close_matches(word[:80], list(known), n=1)
    return f"Did you mean {near[0]}?" if near else f"Use one of {', '.join(known)}"
