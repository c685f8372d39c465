import json
import shlex
from pathlib import Path

import pytest
import typer

from chamberd.cli.calc.menu import menu
from tests.studies.calculators.examples import FILES


@pytest.fixture(scope="session")
def calculators():
    return typer.main.get_command(menu())


@pytest.fixture
def calc(calculators, capsys, tmp_path, monkeypatch):
    """Runs a command line beside the example files, in this process. BadInput is raised."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")

    def run(line, *, as_json=True):
        words = shlex.split(line) if isinstance(line, str) else line
        calculators.main([*words, "--json"] if as_json else words, standalone_mode=False)
        printed = capsys.readouterr().out
        return json.loads(printed) if as_json else printed

    return run
