"""A group: the specimens of one load that share a bias, their limits and one verdict."""

from typing import Annotated, Literal

from pydantic import Field

from chamberd.model.checks import Check
from chamberd.model.decision import Decision
from chamberd.model.fields import Model, Name, VoltageBand

# A control goes through the test, and an unstressed part stays outside the chamber. Both are there
# to show that the test itself was sound, so their failure voids it.
GroupRole = Literal["test", "control", "unstressed"]


class Group(Model):
    specimens: Annotated[tuple[Name, ...], Field(min_length=1)]
    role: GroupRole = "test"
    description: str = ""
    biased: bool = True
    bias: VoltageBand | None = None  # In place of a step's, whenever that has one.
    supply: str | None = None  # The instrument that feeds its bus. By default the station's first.
    checks: dict[Name, Check] = {}  # Those whose limits are its own.
    decision: Decision | None = None  # If it has a rule of its own.
    taken_out: bool = False  # By an amendment.

    @property
    def takes_bias(self) -> bool:
        return self.biased and self.role != "unstressed"
