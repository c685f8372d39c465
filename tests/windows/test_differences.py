"""Held files, access lists, ports, consoles, zones and sleep."""

import ctypes
import os
import subprocess
import sys
import threading
import zoneinfo
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import pytest
import win32file

from chamberd.daemon.housekeeping import copy_run
from chamberd.drivers.address import parse_address
from chamberd.drivers.links.serial import SerialPort
from chamberd.drivers.settings import LinkSettings
from chamberd.files import is_open_to_all, write_text
from chamberd.model.errors import Fault
from chamberd.model.times import read_time, zone_named
from chamberd.store.audit import audit
from chamberd.store.placement import misplaced
from chamberd.store.writer import Writer
from chamberd.web import address
from chamberd.windows import access, desktop
from tests.commands import chamberd
from tests.processes import PATIENCE, eventually
from tests.scripted import Script

EXCEL = win32file.FILE_SHARE_READ  # Others may read, but not write or rename.
SCANNER = 0


@contextmanager
def held(path, sharing):
    handle = win32file.CreateFile(
        str(path), win32file.GENERIC_READ, sharing, None, win32file.OPEN_EXISTING, 0, None
    )
    try:
        yield handle
    finally:
        handle.Close()


def test_a_write_waits_for_a_scanner_to_let_go(folder):
    write_text(target := folder / "address", "old")
    with held(target, SCANNER) as handle:
        with pytest.raises(PermissionError):
            target.write_text("new")
        threading.Timer(0.3, handle.Close).start()
        write_text(target, "new")
    assert [path.read_text() for path in folder.iterdir()] == ["new"]


def test_an_export_that_is_open_in_excel_is_named_and_kept(folder):
    run = Script(folder).play().close().path
    (out := folder / "결과.xlsx").write_bytes(b"old")
    with held(out, EXCEL):
        done = chamberd("export", run, "--out", out)
    assert (done.returncode, f"{out}: another program has it open" in done.stderr) == (1, True)
    assert (out.read_bytes(), list(folder.glob(".chamberd-*"))) == (b"old", [])


def test_a_backup_that_is_held_is_a_warning_and_the_next_one_is_made(folder):
    file = Script(folder).play().close()
    copies = folder / "copies"
    assert copy_run(file.path, copies) is None
    with held(next(copies.glob("*/run.db")), EXCEL):
        assert "another program has it open" in copy_run(file.path, copies)
    assert copy_run(file.path, copies) is None


@pytest.mark.parametrize("sharing", [EXCEL, SCANNER])
def test_a_run_file_that_a_backup_holds_is_refused_unharmed_and_then_opens(folder, sharing):
    file = Script(folder).play().close()
    with held(file.path, sharing), pytest.raises(Fault, match="program that holds it"):
        Writer(file.path)
    Writer(file.path).close()
    assert audit(file).findings == []


def test_the_token_is_private_and_is_replaced_once_everyone_could_read_it(folder):
    access.grant(folder, "S-1-1-0", write=False)
    first = address.keep_token(folder)
    token = folder / "token"
    assert not is_open_to_all(token)
    assert address.keep_token(folder) == first
    access.grant(token, "S-1-1-0", write=False)
    assert is_open_to_all(token)
    assert address.keep_token(folder) != first
    assert not is_open_to_all(token)


def test_a_port_above_com9():
    if not (name := os.environ.get("CHAMBERD_TEST_LOOPBACK")):
        pytest.skip("name a port that has a loop-back plug in CHAMBERD_TEST_LOOPBACK")
    for written in (name.lower(), f"\\\\.\\{name}"):
        with closing(SerialPort(parse_address(written).target, LinkSettings(), 5)) as port:
            port.write(b"?")
            assert eventually(lambda port=port: port.read(1)) == b"?"


@pytest.mark.parametrize("code_page", ["cp437", "cp949", "cp1252"])
def test_output_is_utf_8_whatever_the_code_page(folder, code_page):
    missing = folder / "20 MΩ µ.db"
    done = chamberd("show", missing, env=os.environ | {"PYTHONIOENCODING": code_page})
    assert (done.returncode, str(missing) in done.stderr) == (2, True)


def test_zones_come_from_the_installed_package():
    assert not any(map(os.path.isdir, zoneinfo.TZPATH))
    taken = read_time("2031-07-01 12:00", zone_named("europe/berlin"))
    assert taken.moment == datetime(2031, 7, 1, 10, tzinfo=UTC)


def test_a_share_is_warned_of_and_a_disk_is_not(folder, monkeypatch):
    monkeypatch.setattr(os.path, "realpath", str)  # So that no server is looked for.
    monkeypatch.setattr(win32file, "GetDriveType", lambda _: win32file.DRIVE_FIXED)
    assert "network share" in misplaced(type(folder)(r"\\localhost\lab\runs")).cause
    assert misplaced(folder) is None
    monkeypatch.setattr(win32file, "GetDriveType", lambda _: win32file.DRIVE_REMOTE)
    assert "network share" in misplaced(folder).cause


def test_sleep_is_put_off_only_meanwhile():
    def state():
        """Windows tells it only in exchange for a new one."""
        return ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint(0x80000000)) & 1

    with desktop.staying_awake():
        assert state() == 1
    with desktop.staying_awake():
        pass
    assert state() == 0


CLOSED_CONSOLE = """
import ctypes, msvcrt, pathlib, sys, threading, time, win32console
from chamberd.windows import desktop

told = threading.Event()
conin = open("CONIN$", "r+b", buffering=0)
keys = win32console.PyConsoleScreenBufferType(msvcrt.get_osfhandle(conin.fileno()))
keys.SetConsoleMode(keys.GetConsoleMode() | 0xC0)
with desktop.leaving_in_order(told.set), desktop.without_quick_edit():
    quick_edit = keys.GetConsoleMode() & 0x40
    # Windows starts a thread at this routine when the console is closed.
    close = ctypes.windll.kernelbase.CtrlRoutine
    threading.Thread(target=close, args=(2,)).start()
    told.wait()
    time.sleep(0.5)
    pathlib.Path(sys.argv[1]).write_text(f"made safe, quick edit {quick_edit}")
"""


def test_a_closed_console_waits_for_the_block_and_a_click_cannot_freeze_it(folder):
    command = [sys.executable, "-c", CLOSED_CONSOLE, note := folder / "note"]
    subprocess.run(command, creationflags=subprocess.CREATE_NO_WINDOW, timeout=PATIENCE)
    assert note.read_text() == "made safe, quick edit 0"
