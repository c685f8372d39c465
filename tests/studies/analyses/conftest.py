import json
import shlex

import pytest

from chamberd.cli.main import build
from tests.studies.life.conftest import write

__all__ = ["write"]


@pytest.fixture
def analyse(capsys, tmp_path):
    """The command, in this process: its JSON document, with its text for people under "text"."""
    app = build()

    def run(line, *files, plot=False):
        arguments = ["analyse", *shlex.split(line), *map(str, files)]
        app([*arguments, *["--plot", str(tmp_path / "plot.svg")] * plot], standalone_mode=False)
        assert (tmp_path / "plot.svg").exists() or not plot
        text = " ".join(capsys.readouterr().out.split())
        app([*arguments, "--json"], standalone_mode=False)
        return json.loads(capsys.readouterr().out) | {"text": text}

    return run
