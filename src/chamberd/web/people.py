"""The people who have tokens of their own, and what each may do.

Each person is one small file in the data folder, named by the SHA-256 of their token. The server
looks for that file at every request, so adding and removing need no restart and no lock. A token
is 256 random bits, so a fast hash with no salt is enough to hide it.
"""

import hashlib
import json
import secrets
import time
import unicodedata
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from chamberd.files import write_text
from chamberd.model.errors import BadInput, Problem
from chamberd.model.records import iso

Right = Literal["view", "operate"]

_LONGEST_NAME = 100  # That of an action's author.
_FOR_ALL_TO_READ = 0o644  # It holds no secret, and the daemon may be another user.


class Person(NamedTuple):
    name: str
    right: Right
    added_utc: str


class People:
    def __init__(self, data_dir: Path) -> None:
        self._folder = data_dir / "people"

    def owner_of(self, token: str) -> Person | None:
        return _read(self._file_of(token))

    def named(self, name: str) -> dict[Path, Person]:
        """Return the people of this name, by file. Case and spacing make no difference."""
        return {
            path: person
            for path, person in self.by_file().items()
            if person and _tidied(person.name).casefold() == _tidied(name).casefold()
        }

    def by_file(self) -> dict[Path, Person | None]:
        """Return everybody. A damaged file gives None, and lets nobody in."""
        paths = sorted(self._folder.iterdir()) if self._folder.exists() else []
        return {path: _read(path) for path in paths if path.match("[!.]*.json")}

    def add(self, name: str, right: Right) -> tuple[Person, str]:
        """Return the new person and their token, which is stored nowhere."""
        person = Person(_tidied(name), right, iso(time.time()))
        if not (0 < len(person.name) <= _LONGEST_NAME and person.name.isprintable()):
            cause = f"a name needs 1 to {_LONGEST_NAME} printable characters"
            raise BadInput(Problem(cause, place="NAME"))
        if self.named(name):
            remedy = "For a new token or another right, remove them and add them again"
            raise BadInput(Problem(f"{person.name!r} has a token already", remedy))
        if not self._folder.is_dir():
            self._folder.mkdir(parents=True, exist_ok=True)
            self._folder.chmod(self._folder.parent.stat().st_mode | 0o055)
        token = secrets.token_urlsafe(32)
        write_text(self._file_of(token), json.dumps(person._asdict()), mode=_FOR_ALL_TO_READ)
        return person, token

    def remove(self, name: str) -> Person:
        if not (found := self.named(name)):
            remedy = "`chamberd people list` shows who has one"
            raise BadInput(Problem(f"nobody called {name!r} has a token", remedy))
        for path in found:
            path.unlink(missing_ok=True)
        return next(iter(found.values()))

    def _file_of(self, token: str) -> Path:
        return self._folder / f"{hashlib.sha256(token.encode()).hexdigest()}.json"


def _tidied(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _read(path: Path) -> Person | None:
    try:
        fields = json.loads(path.read_bytes())
        person = Person(fields["name"], fields["right"], str(fields["added_utc"]))
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    sound = isinstance(person.name, str) and person.name and person.right in get_args(Right)
    return person if sound else None
