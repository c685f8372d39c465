import json

import pytest

from chamberd.cli.main import build


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a table in the working folder; "|" ends a line."""
    monkeypatch.chdir(tmp_path)
    return lambda name, text: (tmp_path / name).write_text(text.replace("|", "\n"), "utf-8")


@pytest.fixture
def fit(capsys):
    """The command, in this process: its JSON document, with its text for people under "text"."""
    app = build()

    def run(*words):
        arguments = ["fit", *(part for word in words for part in _split(word))]
        app(arguments, standalone_mode=False)
        text = capsys.readouterr().out
        app([*arguments, "--json"], standalone_mode=False)
        return json.loads(capsys.readouterr().out) | {"text": text}

    return run


def _split(word):
    return word.split() if isinstance(word, str) else [str(word)]
