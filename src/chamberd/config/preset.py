"""A preset: a plan with no lot, whose values may rest on inputs that it declares."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict

from chamberd.config import document
from chamberd.config.document import Keys, Table
from chamberd.config.findings import Findings, refusal
from chamberd.config.overrides import NONE, merged
from chamberd.config.template import Template
from chamberd.config.validation import validated
from chamberd.model import units
from chamberd.model.errors import BadInput, Problem
from chamberd.model.fields import Model
from chamberd.model.text import nearest, suggest

FOLDER = Path(__file__).with_name("presets")
MAX_BASES = 8


class Input(Model):
    """A fact that a plan supplies: an amount in `unit`, one of `choices`, or a plain number."""

    meaning: str
    unit: str = ""
    choices: tuple[bool | int | str, ...] = ()
    whole: bool = False
    many: bool = False  # A list of them. The preset gets each as it was written.
    at_least: float | None = None
    at_most: float | None = None
    default: bool | int | float | str | list[int | str] | None = None
    optional: bool = False
    # How the lot's qualification must compare in this input, or else it is a deviation.
    qualified: Literal["same", "at least"] | None = None

    def is_covered(self, wanted: object, had: object) -> bool:
        """Whether a qualification that `had` this value covers a test that `wanted` that one."""
        try:
            had = self.read(had)
        except ValueError:
            return False
        if wanted is None or self.qualified is None:
            return True
        wanted = self.read(wanted)
        return had == wanted or (
            self.qualified == "at least" and float(str(had)) > float(str(wanted))
        )

    def read(self, written: object) -> object:
        """Raises ValueError, whose second sentence is the remedy."""
        if self.optional and written == NONE:
            return None
        if self.many:
            listed = written if isinstance(written, list) else [written]
            return [one for one in listed if self.model_copy(update={"many": False}).read(one)]
        if isinstance(written, list):
            raise ValueError("this input takes one value, not a list")
        if self.choices:
            return self._chosen(written)
        if self.unit:
            value = units.parse(str(written), self.unit)
        elif isinstance(written, int | float) and not isinstance(written, bool):
            value = written
        else:
            raise ValueError(f"{written!r} is not a number. Write a plain number, with no quotes")
        if self.whole and not float(value).is_integer():
            raise ValueError(f"{written!r} has a fraction. Write a whole number")
        if self.at_least is not None and not value >= self.at_least:
            raise ValueError(f"{written!r} is too low. Use {self._show(self.at_least)} or more")
        if self.at_most is not None and not value <= self.at_most:
            raise ValueError(f"{written!r} is too high. Use {self._show(self.at_most)} or less")
        return int(value) if self.whole else value

    def _chosen(self, written: object) -> object:
        for choice in self.choices:
            if _spelling(choice) == _spelling(written):
                return choice
        known = ", ".join(map(_as_toml, self.choices))
        raise ValueError(f"{_as_toml(written)} will not do. Use one of {known}")

    def _show(self, value: float) -> str:
        return units.show(value, self.unit)


class Preset(Model):
    """Every further key is part of the plan."""

    model_config = ConfigDict(extra="allow")

    summary: str = ""
    use: str = "Others"  # What it is for: the heading under which `init` lists it.
    starter_bench: str = ""  # The starter whose bench `init` writes, if this one has none.
    # Raised when a correction changes the procedure. Its values may ask for `revision`, so that
    # a run which began under an earlier one can still be resumed from its plan file.
    revision: int = 1
    needs_qualification: bool = False  # The lot must have passed a qualification first.
    inputs: dict[str, Input] = {}
    let: dict[str, str | Table] = {}  # Expressions, and tables for them to look things up in.


@dataclass(frozen=True)
class Method:
    """What a preset asks for, given a plan's inputs."""

    table: Table
    copies: dict[Keys, list[str]]
    needs_qualification: bool = False
    revision: int = 1
    inputs: Mapping[str, Input] = field(default_factory=dict)


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("[!_]*.toml"))


def load(name: str, folder: Path = Path()) -> Preset:
    """One of `names()`, or a file in `folder`."""
    if not name.endswith(".toml") and name not in names():
        raise BadInput(
            Problem(f"there is no preset {name!r}", suggest(name, names()), "", "preset")
        )
    findings = Findings(_path(name, folder))
    table = _with_bases(findings.file, MAX_BASES)
    if (preset := validated(Preset, table, findings)) is None or findings.problems:
        raise refusal(findings)
    return preset


def apply(preset: Preset, given: Table, findings: Findings, revision: int | None = None) -> Method:
    """Fill in the preset, at its latest revision unless an earlier one is named."""
    written, revision = _written(preset, given, findings), revision or preset.revision
    template = Template({"revision": revision} | _values(preset, written, findings), findings)
    for name, expression in preset.let.items():
        template.let(name, expression)
    table = template.fill(preset.model_extra)
    table["inputs"] = {name: value for name, value in written.items() if name in template.values}
    return Method(table, template.copies, preset.needs_qualification, revision, preset.inputs)


def _spelling(value: object) -> str:
    """The same for "60%" and "60 %", for "85 degC" and "85℃", and for 3 and "3"."""
    text = unicodedata.normalize("NFKC", str(value)).casefold().replace("−", "-")
    return re.sub(r"\s|°|deg", "", text)


def _as_toml(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else repr(value).replace("'", '"')


def _with_bases(path: Path, allowed: int) -> Table:
    table = document.read(path)
    if (base := table.pop("extends", None)) is None:
        return table
    if not allowed:
        cause = f"more than {MAX_BASES} presets extend each other"
        raise BadInput(Problem(cause, "Check that they form no circle", str(path), "extends"))
    return merged(_with_bases(_path(str(base), path.parent), allowed - 1), table)


def _path(name: str, folder: Path) -> Path:
    return folder / name if name.endswith(".toml") else FOLDER / f"{name}.toml"


def _written(preset: Preset, given: Table, findings: Findings) -> Table:
    written = {name: each.default for name, each in preset.inputs.items()}
    for name, value in given.items():
        if name not in preset.inputs:
            remedy = suggest(name, preset.inputs)
            findings.add(f"inputs.{name}", "this preset has no such input", remedy)
        if meant := nearest(name, preset.inputs):
            written[meant] = value
    return {name: value for name, value in written.items() if value is not None}


def _values(preset: Preset, written: Table, findings: Findings) -> Table:
    """An input that is refused has no value, not even None."""
    values: Table = {}
    for name, each in preset.inputs.items():
        try:
            if name not in written and not each.optional:
                unit = f", in {each.unit}" if each.unit else ""
                raise ValueError(
                    f"this input is missing. Under [inputs], give {each.meaning}{unit}"
                )
            values[name] = each.read(written[name]) if name in written else None
        except ValueError as error:
            cause, _, remedy = str(error).partition(". ")
            findings.add(f"inputs.{name}", cause, remedy or f"Give {each.meaning}")
    return values
