"""The laboratory that signs a bench's reports."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator

from chamberd.model.fields import Model, Name

Paper = Annotated[
    Literal["a4", "letter"], BeforeValidator(lambda v: v.lower() if isinstance(v, str) else v)
]
Lines = Annotated[str, Field(max_length=500)]

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_PLACEHOLDERS = ("run", "lot", "order", "bench", "year")


class Laboratory(Model):
    name: Lines = ""
    address: Lines = ""
    accreditation: Lines = ""  # Printed under the address, as the accrediting body words it.
    logo: Path | None = None  # PNG or JPEG.
    report_number: Name = "{run}"
    signatories: dict[Name, Name] = {}  # Name → function. Only they may issue a report.
    paper: Paper = "a4"

    @field_validator("report_number")
    @classmethod
    def _has_known_placeholders(cls, pattern: str) -> str:
        known, used = (
            ", ".join(f"{{{name}}}" for name in _PLACEHOLDERS),
            _PLACEHOLDER.findall(pattern),
        )
        if unknown := [name for name in used if name not in _PLACEHOLDERS]:
            raise ValueError(f"{{{unknown[0]}}} stands for nothing. Use {known}")
        if not {"run", "lot", "order"}.intersection(used):
            raise ValueError(
                "every report would have one number. Put {run}, {lot} or {order} in it"
            )
        return pattern

    def located(self, absolute: Callable[[Path], Path]) -> Self:
        """Return a copy with the logo's path made absolute."""
        return self.model_copy(update={"logo": self.logo and absolute(self.logo)})

    def number_for(self, **values: str) -> str:
        return _PLACEHOLDER.sub(lambda found: values[found[1]], self.report_number)
