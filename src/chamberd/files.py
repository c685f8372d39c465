"""Writing a file atomically: a reader finds the old file or the whole new one, never a part."""

import os
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

_ABANDONED_SECONDS = 3600.0
# Windows refuses to rename over a file that is open. A scanner or a reader soon lets go.
_PAUSES_WHILE_HELD = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5) if sys.platform == "win32" else ()
_READ_BY_OTHERS = 0o004


@contextmanager
def replacing(target: Path, *, mode: int | None = None, durable: bool = True) -> Iterator[Path]:
    """Yield an empty draft, which replaces `target` if the block ends without an error.

    With a `mode`, the draft is private until it is complete, and then gets exactly that mode.
    On Windows, a mode that others cannot read becomes an access list to the same effect.
    `durable` waits for the disk, so that the new file also survives a power cut.
    """
    prefix = f".chamberd-{zlib.crc32(os.fsencode(target.name)):08x}-"
    _remove_abandoned(target.parent, prefix)
    draft = target.with_name(f"{prefix}{uuid4().hex[:8]}{target.suffix}")
    _create(draft, mode)
    try:
        yield draft
        if durable:
            _patiently(lambda: _sync(draft, os.O_RDWR))
        if mode is not None:
            draft.chmod(mode)
        _move(draft, target)
    finally:
        with suppress(PermissionError):  # It is held too, and is removed later as abandoned.
            draft.unlink(missing_ok=True)
    if durable:
        with suppress(OSError):  # Windows and some network drives cannot sync a folder.
            _sync(target.parent, os.O_RDONLY)


def write_text(target: Path, text: str, *, mode: int | None = None, durable: bool = True) -> None:
    """Replace `target` with this text, in UTF-8. The options are those of `replacing`."""
    with replacing(target, mode=mode, durable=durable) as draft:
        draft.write_text(text, encoding="utf-8")


def _move(source: Path, target: Path) -> None:
    """Rename a file over `target`, waiting a few seconds for a program that holds either."""
    try:
        _patiently(lambda: source.replace(target))
    except PermissionError as error:
        cause = "another program has it open, or it is read-only"
        said = cause if sys.platform == "win32" else error.strerror
        raise PermissionError(error.errno, said, str(target)) from error


def is_open_to_all(path: Path) -> bool:
    """Whether any user of this PC may read the file."""
    if sys.platform == "win32":
        from chamberd.windows import access

        return access.is_open_to_all(path)
    return bool(path.stat().st_mode & 0o007)


def _create(draft: Path, mode: int | None) -> None:
    if sys.platform == "win32" and mode is not None and not mode & _READ_BY_OTHERS:
        from chamberd.windows import access

        access.create_private(draft)
    else:
        draft.touch(0o666 if mode is None else 0o600, exist_ok=False)


def _patiently(attempt: Callable[[], object]) -> None:
    for pause in _PAUSES_WHILE_HELD:
        with suppress(PermissionError):
            attempt()
            return
        time.sleep(pause)
    attempt()


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _remove_abandoned(folder: Path, prefix: str) -> None:
    """Remove the drafts of this target that a killed process left behind."""
    with suppress(OSError):
        for draft in folder.glob(f"{prefix}*"):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()
