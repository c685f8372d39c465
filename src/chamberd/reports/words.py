"""Wording that the report's sections share, with one another and with `show`."""

import re
from collections.abc import Sequence
from itertools import groupby

from chamberd.model.checks import Check
from chamberd.model.text import Json, exposure_unit, figure, percent, show_exposure, some
from chamberd.state.specimen import Specimen


def confirmation(check: Check) -> str:
    if check.in_a_row == 1:
        return "at once"
    return "by measuring again" if check.confirm == "again" else f"by {check.in_a_row} in a row"


def weibayes(life: Json, basis: str) -> str | None:
    """Describe the bound on B10 that an assumed shape gives, if the plan assumes one."""
    if not (assumed := life.get("weibayes")) or not (least := assumed["b10"]["lower"]):
        return None
    return (
        f"With shape {assumed['shape']:g} assumed, B10 is at least {figure(least)} "
        f"{exposure_unit(basis)} at {percent(life['confidence'])} (Weibayes; {assumed['method']})"
    )


def changing_rate(life: Json) -> str | None:
    """Return a caution if the fit contradicts the constant rate that a rate bound assumes."""
    if not (test := life.get("constant_rate_test")) or not test["rejected"]:
        return None
    trend = "rises" if life["shape"]["estimate"] > 1 else "falls"
    return f"The failure rate {trend} with age, so a constant rate is only its mean over this test"


def plain(name: str) -> str:
    """Write the name of a check, a step or a quantity as words."""
    return name.replace("_", " ")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?", "!")))


def listed(parts: Sequence[str]) -> str:
    """Join them as "a, b and c"."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def for_readers(message: str) -> str:
    """Reword a message of the run for somebody who has no chamberd to give commands to."""
    kept = [part for part in message.split(". ") if "`chamberd " not in part]
    return (". ".join(kept) or message).rstrip(".")


def id_ranges(ids: Sequence[str], most: int = 300) -> str:
    """Write "S001 to S100, X7": runs of ids that count up by one are given by their ends."""

    def series(item: tuple[int, str]) -> object:
        place, name = item
        ends_in = re.fullmatch(r"(.*?)([0-9]{1,12})", name, re.DOTALL)
        return (ends_in[1], int(ends_in[2]) - place) if ends_in else place

    runs = [[name for _, name in group] for _, group in groupby(enumerate(ids), series)]
    parts = [f"{one[0]} to {one[-1]}" if len(one) > 2 else ", ".join(one) for one in runs]
    return some(parts, most)


def exposures(ends: Sequence[float] | None, basis: str) -> str:
    """Write the least and the most exposure of some specimens."""
    if not ends:
        return "–"
    least, most = (show_exposure(end, basis) for end in ends)
    return most if least == most else f"{least.split()[0]} to {most}"


def own_interval(specimen: Specimen) -> tuple[float, float]:
    """Return the exposures of its own between which a specimen failed."""
    assert specimen.failure is not None
    return specimen.own(specimen.failure.lower), specimen.own(specimen.failure.upper)
