"""What a desktop does to a program that runs for weeks: sleep, clicks, closing and logging off."""

import ctypes
import msvcrt
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress

import pywintypes
import win32con
import win32console
import win32gui
import win32process

assert sys.platform == "win32"

WINDOW_CLASS = "chamberd"
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
_QUICK_EDIT, _EXTENDED_FLAGS = 0x40, 0x80
_TOLD_FIRST = 0x3FF  # The highest place in the order of shutdown that a program may take.


@contextmanager
def staying_awake() -> Iterator[None]:
    """Keep the PC from sleeping when idle. The screen may still go dark."""
    set_state = ctypes.windll.kernel32.SetThreadExecutionState
    set_state(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
    try:
        yield
    finally:
        set_state(ctypes.c_uint(_ES_CONTINUOUS))


@contextmanager
def without_quick_edit() -> Iterator[None]:
    """Otherwise one click in the console blocks the next line of the log, and the run with it."""
    with ExitStack() as stack:
        with suppress(pywintypes.error, OSError):  # There is no console.
            keys = stack.enter_context(open("CONIN$", "r+b", buffering=0))  # noqa: PTH123
            console = win32console.PyConsoleScreenBufferType(msvcrt.get_osfhandle(keys.fileno()))
            mode = console.GetConsoleMode()  # type: ignore[no-untyped-call]
            console.SetConsoleMode(mode & ~_QUICK_EDIT | _EXTENDED_FLAGS)
            stack.callback(_restore, console, mode)
        yield


def _restore(console: "win32console.PyConsoleScreenBufferType", mode: int) -> None:
    with suppress(pywintypes.error):  # It has been closed.
        console.SetConsoleMode(mode)


@contextmanager
def leaving_in_order(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` at a closed console, a log-off or a shutdown, and delay it until the block ends.

    Windows ends the process as soon as its handler returns, so the handlers wait. A console's
    handler hears of no log-off once user32.dll is loaded, so a hidden window listens for that.
    """
    left = threading.Event()

    def leave() -> None:
        tell()
        left.wait()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)  # type: ignore[untyped-decorator]
    def on_console(event: int) -> bool:
        if closing := event == win32con.CTRL_CLOSE_EVENT:
            leave()
        return closing  # Ctrl-C and Ctrl-Break go on to Python, as signals.

    made: Future[int] = Future()
    listener = threading.Thread(target=_listen, args=(leave, made), name="desktop", daemon=True)
    listener.start()
    window = made.result()
    win32process.SetProcessShutdownParameters(_TOLD_FIRST, 0)
    # pywin32's own would keep the interpreter's lock while it waited for a handler that needs it.
    set_handler = ctypes.windll.kernel32.SetConsoleCtrlHandler
    set_handler(on_console, True)
    try:
        yield
    finally:
        left.set()
        set_handler(on_console, False)
        if window:
            win32gui.PostMessage(window, win32con.WM_CLOSE, 0, 0)
        listener.join()


def _listen(leave: Callable[[], None], made: Future[int]) -> None:
    def on_end_of_session(window: int, _message: int, is_ending: int, _why: int) -> int:
        if is_ending:  # It is 0 if somebody has called the shutdown off.
            # With a reason to show, Windows waits longer than its usual 5 s.
            ctypes.windll.user32.ShutdownBlockReasonCreate(window, "Turning the sources off")
            leave()
        return 0

    def on_destroy(*_: int) -> int:
        win32gui.PostQuitMessage(0)
        return 0

    handlers = {win32con.WM_ENDSESSION: on_end_of_session, win32con.WM_DESTROY: on_destroy}
    name = f"{WINDOW_CLASS}-{threading.get_native_id()}"
    try:
        kind = win32gui.WNDCLASS()
        kind.lpszClassName, kind.lpfnWndProc = name, handlers  # type: ignore[misc]
        win32gui.RegisterClass(kind)
        window = win32gui.CreateWindow(name, WINDOW_CLASS, 0, 0, 0, 0, 0, 0, 0, 0, None)
    except pywintypes.error:  # With no desktop there is no log-off either.
        made.set_result(0)
        return
    made.set_result(window)
    win32gui.PumpMessages()
    win32gui.UnregisterClass(name, 0)  # type: ignore[arg-type]
