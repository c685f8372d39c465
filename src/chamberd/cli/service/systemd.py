"""The systemd unit: chamberd.service, fitted to one bench and to this installation."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from chamberd.cli.service.manager import Installed, folders_read, folders_written
from chamberd.files import write_text
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Fault, Problem

assert sys.platform != "win32"

_ACCOUNT = "chamberd"  # For a bench that belongs to root. The service never runs as root.
_HOMES, _SCRATCH = ("/home", "/root", "/run/user"), ("/tmp", "/var/tmp")
_FOR_ALL_TO_READ = 0o644


@dataclass(frozen=True)
class SystemdUnit:
    name: str
    root: Path
    live: bool = False  # Whether `root` is the running system, so that the service is started.

    def is_installed(self) -> bool:
        return self._unit.exists()

    def install(self, path: Path, bench: Bench) -> Installed:
        self._require_systemd()
        user, group = _owner(bench.data_dir if bench.data_dir.exists() else path)
        text = unit_text(path, bench, user, group)
        try:
            _put(self._unit, text)
            _put(self._modules, _packaged("modules-load.conf"))
            if user == _ACCOUNT:
                account = f'u {_ACCOUNT} - "chamberd" /var/lib/chamberd'
                self._ask("systemd-sysusers", "--inline", account)
            self._ask("systemctl", "enable", self._unit.name)
            if self.live:
                self._start(bench, user, group)
        except BaseException:
            self._undo()
            raise
        return Installed(user, group, self._journal, started=self.live)

    def remove(self) -> None:
        self._require_systemd()
        if self.live:
            self._ask("systemctl", "stop", self._unit.name)
        self._undo()

    @property
    def _unit(self) -> Path:
        return self.root / "etc/systemd/system" / f"{self.name}.service"

    @property
    def _modules(self) -> Path:
        return self.root / "etc/modules-load.d" / f"{self.name}.conf"

    @property
    def _journal(self) -> str:
        return f"journalctl -u {self.name}"

    def _start(self, bench: Bench, user: str, group: str) -> None:
        for folder in folders_written(bench):
            folder.mkdir(parents=True, exist_ok=True)
            if folder.stat().st_uid == 0 and not any(folder.iterdir()):
                shutil.chown(folder, user, group)
        self._ask("systemctl", "restart", "systemd-modules-load", may_fail=True)
        try:
            self._ask("systemctl", "start", self._unit.name)  # Returns once the bench is served.
        except Fault as fault:
            self._ask("systemctl", "stop", self._unit.name, may_fail=True)
            raise Fault(
                f"the service did not start, so it is not installed. `{self._journal}` says why. "
                f"The user {user} must be able to read {sys.prefix} and the bench file, and to "
                f"write {bench.data_dir}"
            ) from fault

    def _undo(self) -> None:
        self._ask("systemctl", "disable", self._unit.name, may_fail=True)
        for file in (self._unit, self._modules):
            file.unlink(missing_ok=True)
        if self.live:
            self._ask("systemctl", "daemon-reload", may_fail=True)

    def _require_systemd(self) -> None:
        if not shutil.which("systemctl"):
            raise Fault("this system has no systemd. Have its own init start `chamberd serve`")
        if not self.root.is_dir():
            raise BadInput(Problem("there is no such folder", "Check --root", str(self.root)))
        if not os.access(self.root, os.W_OK):
            raise Fault("only root may change services. Put sudo before the command")

    def _ask(self, program: str, *arguments: str, may_fail: bool = False) -> None:
        command = [program, *([] if self.live else [f"--root={self.root}"]), *arguments]
        done = subprocess.run(command, capture_output=True, errors="replace", check=False)
        if done.returncode and not may_fail:
            raise Fault(f"`{' '.join(command)}` failed: {done.stderr.strip()}")


def unit_text(path: Path, bench: Bench, user: str, group: str) -> str:
    python, written = _quoted(sys.executable), list(folders_written(bench))
    flag = f"--bench {_quoted(path).replace('$', '$$')}"
    settings = {
        "ExecStart": f"{python} -P -m chamberd serve {flag}",
        "ExecStopPost": f"-{python} -P -m chamberd safe {flag}",
        "User": user,
        "Group": group,
        "ReadWritePaths": " ".join(_quoted(f"-{folder}") for folder in written),
    }
    needed = [*written, *folders_read(path)]
    if _any_within(needed, _HOMES):
        settings["ProtectHome"] = "read-only"
    if _any_within(needed, _SCRATCH):
        settings["PrivateTmp"] = "no"
        settings["ReadWritePaths"] += " /tmp"
    if user != _ACCOUNT:
        # systemd would hand another bench's folder to this user, and clear the user's own memory.
        settings |= {"StateDirectory": "", "RemoveIPC": "no"}
        settings["CacheDirectory"] = f"chamberd-{user}"
        settings["Environment"] = f"MPLCONFIGDIR=%C/chamberd-{user}"
    return re.sub(
        r"(?m)^(\w+)=(.*)$",
        lambda line: f"{line[1]}={settings.get(line[1], line[2])}",
        _packaged("chamberd.service"),
    )


def _owner(path: Path) -> tuple[str, str]:
    """Return the user and the group to run as, so that nobody's runs change hands."""
    found = path.stat()
    if found.st_uid == 0:
        if path.is_dir() and any(path.iterdir()):
            remedy = "Give it to the user who is to run the bench: chown -R USER: FOLDER"
            raise BadInput(Problem("this data folder belongs to root", remedy, str(path)))
        return _ACCOUNT, _ACCOUNT
    try:
        return path.owner(), path.group()
    except KeyError:
        return str(found.st_uid), str(found.st_gid)


def _quoted(text: object) -> str:
    if not str(text).isprintable():
        raise BadInput(Problem(f"a unit cannot hold the path {str(text)!r}", "Rename it"))
    return '"' + re.sub(r'["\\]', r"\\\g<0>", str(text)).replace("%", "%%") + '"'


def _any_within(paths: Iterable[Path], tops: Iterable[str]) -> bool:
    return any(path.is_relative_to(top) for path in paths for top in tops)


def _packaged(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _put(file: Path, text: str) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    write_text(file, text, mode=_FOR_ALL_TO_READ)
