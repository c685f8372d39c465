"""A trace: every call on a driver, with the bytes that it sent and heard, as lines of JSON.

It holds no address, and nothing that follows a command for a password. docs/instruments.md has
the format. The tests replay such files, so a lab's own instrument can become a test.
"""

import json
import logging
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, TextIO

from pydantic_core import to_jsonable_python

from chamberd.model.errors import BadInput, Problem

log = logging.getLogger("chamberd")

MAX_BYTES = 50_000_000  # Then the file is renamed to NAME.1, and begun again.
HIDDEN = "<hidden>"
_SECRET = re.compile(r"(?i)((?:^|[:;*]|: )\w*(?:PASSW?|SEC|LOGIN|AUTH|UNLOCK)[\w:]* +)[^\r\n]+")


class Trace:
    def __init__(self, path: Path) -> None:
        self._path, self._began = path, time.monotonic()
        self._lock = threading.Lock()  # Each line's thread writes.
        self._headings: list[dict[str, Any]] = [{"chamberd": version("chamberd")}]
        self._addresses: list[str] = []
        self._file: TextIO | None = self._begin()

    def introduce(self, instrument: str, address: str, **facts: Any) -> None:
        """Say what an instrument is, before its first call."""
        self._addresses.append(address)
        self._headings.append(heading := {"instrument": instrument} | facts)
        self._write(heading)

    def note(self, instrument: str, **facts: Any) -> None:
        seconds = round(time.monotonic() - self._began, 4)
        self._write({"instrument": instrument, "seconds": seconds} | facts)

    def close(self) -> None:
        with self._lock:
            self._end()

    def _end(self) -> None:
        file, self._file = self._file, None
        if file:
            with suppress(OSError):
                file.close()

    def _begin(self) -> TextIO:
        file = self._path.open("w", encoding="utf-8", buffering=1)
        file.writelines(map(self._line, self._headings))
        return file

    def _write(self, record: dict[str, Any]) -> None:
        """A trace that cannot be written must never disturb a run."""
        with self._lock:
            try:
                if self._file and self._file.tell() > MAX_BYTES:
                    self._file.close()
                    self._path.replace(self._path.with_name(f"{self._path.name}.1"))
                    self._file = self._begin()
                if self._file:
                    self._file.write(self._line(record))
            except OSError as error:
                self._end()
                log.warning("The trace in %s ends here: %s", self._path, error.strerror)

    def _line(self, record: dict[str, Any]) -> str:
        plain = {
            key: value.decode("latin-1") if isinstance(value, bytes) else as_json(value)
            for key, value in record.items()
        }
        for address in self._addresses if "error" in plain else ():
            plain["error"] = plain["error"].replace(address, HIDDEN)
        return (
            json.dumps({k: v if k == "heard" else _less_secrets(v) for k, v in plain.items()})
            + "\n"
        )


current: Trace | None = None  # Racks that are built while it is set write to it.


@contextmanager
def tracing(path: Path | None) -> Iterator[None]:
    global current
    if path is None:
        yield
        return
    try:
        _refuse_to_overwrite(path)
        current = trace = Trace(path)
    except OSError as error:
        cause = f"the trace cannot be written: {error.strerror}"
        raise BadInput(Problem(cause, "Give --trace another file", str(path))) from None
    try:
        yield
    finally:
        current = None
        trace.close()


def as_json(value: Any) -> Any:
    return to_jsonable_python(value, inf_nan_mode="strings", fallback=str)


def _refuse_to_overwrite(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(12)
        if start and start != b'{"chamberd":':
            cause = "this file exists, and is no trace"
            raise BadInput(Problem(cause, "Give --trace a new file", str(path)))


def _less_secrets(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _less_secrets(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_less_secrets, value))
    return _SECRET.sub(rf"\1{HIDDEN}", value) if isinstance(value, str) else value
