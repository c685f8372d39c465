"""The expressions in a preset: "{glass_transition - 10} ± 2 °C", `when` and `repeat`."""

import math
import re
from collections.abc import Mapping
from typing import Any

from simpleeval import InvalidExpression, NameNotDefined, SimpleEval

from chamberd.analysis import acceleration, sampling
from chamberd.config.document import Keys, Table, place
from chamberd.config.findings import Findings
from chamberd.model.errors import BadInput

MAX_REPEATS = 100

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_MISTAKES = (InvalidExpression, SyntaxError, ArithmeticError, LookupError, TypeError, ValueError)
_FUNCTIONS = {
    "min": min,
    "max": max,
    "ceil": math.ceil,
    "c0_sample_size": sampling.c0_sample_size,
    "ltpd_sample_size": sampling.ltpd_sample_size,
    "acceleration_factor": acceleration.factor,
}


class Template:
    """Fills in a preset. A key whose expression gives None is left out."""

    def __init__(self, values: Mapping[str, object], findings: Findings) -> None:
        self.values = dict(values)
        self.findings = findings
        # What each conditional or repeated table became, by its section and name.
        self.copies: dict[Keys, list[str]] = {}

    def let(self, name: str, written: str | Table) -> None:
        value = self._evaluate(written, ("let", name)) if isinstance(written, str) else written
        if not self.findings.doubts(f"let.{name}"):
            self.values[name] = value

    def fill(self, value: Any, keys: Keys = ()) -> Any:
        if isinstance(value, str):
            return self._text(value, keys)
        if isinstance(value, list):
            return [each for item in value if (each := self.fill(item, keys)) is not None]
        if not isinstance(value, dict):
            return value
        filled: Table = {}
        for key, item in value.items():
            if isinstance(item, dict) and ("when" in item or "repeat" in item):
                filled |= self._copies(key, dict(item), keys)
            else:
                filled[key] = self.fill(item, (*keys, key))
        return {key: item for key, item in filled.items() if item is not None}

    def _copies(self, name: str, table: Table, section: Keys) -> Table:
        keys = (*section, name)
        when, repeat = table.pop("when", True), table.pop("repeat", None)
        copies: Table = {}
        if not self._evaluate(str(when), keys):
            pass
        elif repeat is None:
            copies[name] = self.fill(table, keys)
        elif isinstance(count := self._evaluate(str(repeat), keys), int):
            for n in range(1, min(count, MAX_REPEATS) + 1):
                self.values["n"] = n
                copies[f"{name}_{n}"] = self.fill(table, (*section, f"{name}_{n}"))
        self.copies[keys] = list(copies)
        return copies

    def _text(self, text: str, keys: Keys) -> object:
        if whole := _PLACEHOLDER.fullmatch(text):
            return self._evaluate(whole[1], keys)
        parts = _PLACEHOLDER.split(text)
        for index in range(1, len(parts), 2):
            if (value := self._evaluate(parts[index], keys)) is None:
                return None
            parts[index] = f"{value:.10g}" if isinstance(value, float) else str(value)
        return "".join(parts)

    def _evaluate(self, expression: str, keys: Keys) -> object:
        try:
            return SimpleEval(names=self.values, functions=_FUNCTIONS).eval(expression)
        except BadInput as error:
            self.findings.add(place(keys), error.problems[0].cause, "Check the inputs")
        except _MISTAKES as error:
            if isinstance(error, NameNotDefined) and self.findings.problems:
                self.findings.doubt(place(keys))  # It rests on an input that was refused.
            else:
                cause = f"the preset cannot work out {expression!r}: {error}"
                self.findings.add(place(keys), cause, "Check the inputs and the preset")
        return None
