"""Whether a folder is a poor place for a live run file: a network share, or a synced folder."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from chamberd.model.errors import Problem

_MOUNTS = Path("/proc/self/mounts")
_REMOTE = re.compile(
    r"nfs4?|cifs|smb3|smbfs|9p|afs|ceph|davfs|fuse\.(sshfs|rclone|glusterfs|gvfsd-fuse|s3fs)"
)
# A synced tree is known by the name of its top folder, or by what its client keeps there.
_SYNCED_NAME = re.compile(
    r"(OneDrive|Dropbox)( - .+| \(.+\))?|Google ?Drive|My Drive|Shared drives|iCloud ?Drive"
    r"|Nextcloud|ownCloud|Box Sync|SynologyDrive|MYBOX|내 드라이브|공유 드라이브",
    re.IGNORECASE,
)
_SYNCED_MARKS = {".dropbox.cache": "Dropbox", ".stfolder": "Syncthing"}
_ONEDRIVE_VARIABLES = "OneDrive", "OneDriveCommercial", "OneDriveConsumer"
_REMEDY = "Put data_dir on this PC's own disk, and name that folder as backup_dir instead"


def misplaced(folder: Path) -> Problem | None:
    """Return the warning that a data folder deserves, if any. It need not exist yet."""
    real = Path(os.path.realpath(folder))
    if _is_remote(real):
        cause = "is on a network share, where a lost connection can stop a run or damage its file"
    elif client := _synced_by(real):
        cause = f"is synced by {client}, which can lock a live run's file or put back an older one"
    else:
        return None
    return Problem(f"{folder} {cause}", _REMEDY, place="data_dir")


def _is_remote(folder: Path) -> bool:
    if sys.platform == "win32":
        import win32file

        return win32file.GetDriveType(folder.anchor) == win32file.DRIVE_REMOTE or (
            folder.drive.startswith("\\\\") and not folder.drive.endswith(":")
        )
    kinds: dict[Path, str] = {}
    with suppress(OSError):
        for line in os.fsdecode(_MOUNTS.read_bytes()).splitlines():
            _, point, kind, *_ = line.split(" ")
            kinds[Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), point))] = kind
    nearest = next((kinds[one] for one in (folder, *folder.parents) if one in kinds), "")
    return bool(_REMOTE.fullmatch(nearest))


def _synced_by(folder: Path) -> str | None:
    onedrives = {Path(top) for name in _ONEDRIVE_VARIABLES if (top := os.environ.get(name))}
    for one in (folder, *folder.parents):
        if one in onedrives:
            return "OneDrive"
        if _SYNCED_NAME.fullmatch(one.name):
            return one.name
        for mark, client in _SYNCED_MARKS.items():
            with suppress(OSError):
                if (one / mark).exists():
                    return client
    return None
