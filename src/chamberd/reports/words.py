"""Sentences that the report and `show` both print."""

from chamberd.model.checks import Check
from chamberd.model.text import Json, exposure_unit, figure, percent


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
