"""An assembly's activation energy, from its parts list (method B)."""

from pathlib import Path
from typing import Annotated

from chamberd.analysis import assembly as method
from chamberd.studies.calculators import parameters
from chamberd.studies.calculators.input_table import InputTable, numbers
from chamberd.studies.calculators.parameters import FRACTION, Encoding, Worksheet
from chamberd.studies.calculators.result import Line, Result, Table

_PART = ("part", "name", "component")
_ENERGY = ("activation_energy", "ea")
_WEIGHTS = {
    "count": ("count", "n", "quantity", "qty"),
    "complexity": ("complexity", "complexity_factor", "c"),
}
_FORMULA = (
    "AFᵢ = exp(Eaᵢ/k · (1/Tuse − 1/Ttest)), with T in kelvin",
    "Lowest: Ea = min Eaᵢ",
    "Weighted: AF = Σ Nᵢ·Cᵢ·AFᵢ / Σ Nᵢ·Cᵢ, and Ea = k · ln AF / (1/Tuse − 1/Ttest)",
)


def assembly(
    file: Annotated[Path, parameters.file("the parts: part, activation_energy, count, complexity")],
    use_temperature: Annotated[float, parameters.number("the junction temperature in use", "°C")],
    test_temperature: Annotated[float, parameters.number("the junction temperature on test", "°C")],
    sheet: Worksheet = None,
    encoding: Encoding = None,
) -> Result:
    """An assembly's activation energy and AF: by its lowest part, and by weighting its parts."""
    source = InputTable.read(file, sheet, encoding, _PART, _ENERGY, *_WEIGHTS.values())
    energy = source.require(_ENERGY)
    # A bare activation energy is always in eV, and "EV" in a heading of capitals is too.
    energies = energy.numbers(None if energy.heading.unit.casefold() == "ev" else "eV")
    columns = {name: source.column(names) for name, names in _WEIGHTS.items()}
    counts, complexities = (
        numbers(column, "") if column else [1.0] * len(energies) for column in columns.values()
    )
    parts = []
    for index, label in enumerate(source.labels(_PART)):
        with source.blamed(index):
            parts.append(method.Part(label, energies[index], counts[index], complexities[index]))
    found = method.assembly(parts, use_temperature, test_temperature)
    rows = [
        {"part": part.name, "activation_energy": part.activation_energy, "count": int(part.count)}
        | {"complexity": part.complexity, "weight": weight, "af": factor}
        for part, weight, factor in zip(parts, found.weights, found.factors, strict=True)
    ]
    results = [
        line
        for way, answer in (("lowest", found.lowest), ("weighted", found.weighted))
        for line in (
            Line(f"{way}_activation_energy", answer.activation_energy, "eV", "Ea"),
            Line(f"{way}_acceleration_factor", answer.acceleration_factor, "", "AF"),
        )
    ]
    notes = [f"With no {name} column, each is 1." for name, col in columns.items() if not col]
    table = Table("parts", rows, {"activation_energy": "eV", "weight": FRACTION})
    return Result([*_FORMULA], results, [table], notes + source.notes)
