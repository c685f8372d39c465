"""One line of the benchmark's table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    basis: str = ""  # The measurements behind a ratio.

    @property
    def missed(self) -> bool:
        low, high = self.at_least, self.at_most
        return (low is not None and self.value < low) or (high is not None and self.value > high)

    def row(self) -> str:
        limits = {"≥": self.at_least, "≤": self.at_most}
        target = "".join(f"{sign} {v:g} {self.unit}" for sign, v in limits.items() if v is not None)
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        cells = self.work, f"{value} {self.unit}", target + " MISSED" * self.missed, self.basis
        return "| " + " | ".join(cells) + " |"
