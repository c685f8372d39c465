"""Writing a file atomically: a reader finds the old file or the whole new one, never a part."""

import os
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

_ABANDONED_SECONDS = 3600.0


@contextmanager
def replacing(target: Path, *, mode: int | None = None, durable: bool = True) -> Iterator[Path]:
    """Yield an empty draft, which replaces `target` if the block ends without an error.

    With a `mode`, the draft is private until it is complete, and then gets exactly that mode.
    `durable` waits for the disk, so that the new file also survives a power cut.
    """
    prefix = f".chamberd-{zlib.crc32(os.fsencode(target.name)):08x}-"
    _remove_abandoned(target.parent, prefix)
    draft = target.with_name(f"{prefix}{uuid4().hex[:8]}{target.suffix}")
    draft.touch(0o666 if mode is None else 0o600, exist_ok=False)
    try:
        yield draft
        if durable:
            _sync(draft, os.O_RDWR)
        if mode is not None:
            draft.chmod(mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    if durable:
        with suppress(OSError):  # Windows and some network drives cannot sync a folder.
            _sync(target.parent, os.O_RDONLY)


def write_text(target: Path, text: str, *, mode: int | None = None, durable: bool = True) -> None:
    """Replace `target` with this text, in UTF-8. The options are those of `replacing`."""
    with replacing(target, mode=mode, durable=durable) as draft:
        draft.write_text(text, encoding="utf-8")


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
