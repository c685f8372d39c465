"""The daemon as a process: its event loop, its clock and its signals."""

import asyncio
import signal
import socket
import sys
import threading
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from functools import partial
from typing import TypeVar

from chamberd.daemon.service import Service
from chamberd.daemon.simulated.clock import SimulatedClock
from chamberd.model.bench import Bench
from chamberd.model.clock import Clock, SystemClock
from chamberd.store.folder import owning

T = TypeVar("T")
Main = Callable[[Service, asyncio.Event], Awaitable[T]]
_STOP_SIGNALS = ("SIGTERM", "SIGINT", "SIGHUP", "SIGBREAK")


def operate(bench: Bench, main: Main[T]) -> T:
    """Blocks while `main` has the bench. Its event is set when the process is told to go."""

    async def with_the_bench(clock: Clock) -> T:
        told_to_go = asyncio.Event()
        with _signals(told_to_go), _on_a_desktop(told_to_go):
            async with Service.open(bench, clock) as service:
                return await main(service, told_to_go)

    with ExitStack() as stack:
        # MQTT needs a selector loop, which is not the default on Windows.
        clock: Clock = SystemClock()
        new_loop: Callable[[], asyncio.AbstractEventLoop] = asyncio.SelectorEventLoop
        if bench.simulation:
            with owning(bench):  # A second daemon is refused before it disturbs the bench's clock.
                simulated = SimulatedClock(bench.simulation.endpoint)
            clock, new_loop = stack.enter_context(closing(simulated)), simulated.new_loop
        return stack.enter_context(asyncio.Runner(loop_factory=new_loop)).run(with_the_bench(clock))


@contextmanager
def _signals(told_to_go: asyncio.Event) -> Iterator[None]:
    """Further signals change nothing, since the sources must still be turned off."""
    loop = asyncio.get_running_loop()
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    before = {
        number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(told_to_go.set))
        for number in numbers
        if in_main_thread
        and not (number.name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN)
    }
    try:
        with _woken_by_signals(loop) if in_main_thread else nullcontext():
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _woken_by_signals(loop: asyncio.AbstractEventLoop) -> Iterator[None]:
    """A signal does not end the loop's wait on Windows, or if another thread gets it."""
    heard, said = socket.socketpair()
    with heard, said:
        said.setblocking(False)
        loop.add_reader(heard, heard.recv, 64)
        before = signal.set_wakeup_fd(said.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)
            loop.remove_reader(heard)


@contextmanager
def _on_a_desktop(told_to_go: asyncio.Event) -> Iterator[None]:
    """Windows has no signal for a closed console, a log-off or a shutdown. It also sleeps."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            from chamberd.windows import desktop

            tell = partial(asyncio.get_running_loop().call_soon_threadsafe, told_to_go.set)
            stack.enter_context(desktop.leaving_in_order(tell))
            stack.enter_context(desktop.staying_awake())
            stack.enter_context(desktop.without_quick_edit())
        yield
