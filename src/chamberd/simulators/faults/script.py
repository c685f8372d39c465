"""Faults as a person writes them, `KIND[=TARGET]@WHEN[:FOR]`, or as a seed draws them."""

import math
import random
import re
from dataclasses import dataclass, replace

from chamberd.model import units
from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import suggest
from chamberd.simulators.faults.kinds import (
    CLOCK_STEP,
    FULL_DISK,
    HOUR,
    KINDS,
    LEFTOVER,
    UNTIL_MENDED,
)
from chamberd.simulators.rig.assembly import Rig

LONGEST = UNTIL_MENDED
_FROM_THE_START = 0.3  # The chance that a fault which a rig can be built with is drawn for time 0.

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
        raise BadInput(Problem("there is no such fault", suggest(kind, KINDS), place=place))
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
    """Return the fault with its target's full name. Refuse a target that this bench lacks."""
    targets, place = KINDS[fault.kind].targets(rig), f"--fault {fault}"
    if not targets:
        cause = "this bench has nothing that it could strike"
        remedy = "Choose another fault"
        if fault.kind == FULL_DISK:
            cause = "a full disk is staged only in `rehearse` and `demo`, and not on Windows"
        raise BadInput(Problem(cause, remedy, place=place))
    if fault.target is None:
        return replace(fault, target=next(iter(targets)))
    if fault.target not in targets:
        # A specimen's name alone stands for its channel on the first path.
        if named := [name for name in targets if name.endswith(f".{fault.target}")]:
            return replace(fault, target=named[0])
        remedy = suggest(fault.target, targets) if any(targets) else "Name no target"
        raise BadInput(Problem(f"it cannot strike {fault.target!r}", remedy, place=place))
    return fault


def drawn(count: int, rig: Rig, span: float) -> list[ScriptedFault]:
    """Draw faults from every kind that this bench can have, spread over `span` seconds."""
    chance = random.Random(f"faults {rig.world.seed}")
    targets = {name: list(kind.targets(rig)) for name, kind in KINDS.items()} if count else {}
    names = [name for name in targets if targets[name]]
    faults = []
    for _ in range(count):
        kind = KINDS[name := chance.choice(names)]
        lasts = round(min(kind.lasts, span / 4) * math.exp(chance.uniform(-1, 1)))
        lasts *= chance.choice((-1, 1)) if name == CLOCK_STEP else 1
        at = round(chance.uniform(0, span))
        if kind.is_built_in:  # A fallen lead does not put itself back.
            lasts = 0
            at = 0 if name == LEFTOVER or chance.random() < _FROM_THE_START else at
        faults.append(ScriptedFault(name, at, lasts or None, chance.choice(targets[name])))
    return faults
