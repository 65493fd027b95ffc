"""Measuring running time without the time that Numba spends compiling or loading kernels."""

import contextlib
import time
from collections.abc import Callable, Iterator

from numba.core import event  # Numba's documented event API


class _Listener(event.Listener):
    """Forwards the start and end of a Numba event to two functions."""

    def __init__(self, on_start: Callable[[], None], on_end: Callable[[], None]) -> None:
        self._on_start = on_start
        self._on_end = on_end

    def on_start(self, _: event.Event) -> None:
        self._on_start()

    def on_end(self, _: event.Event) -> None:
        self._on_end()


def notify_on_compile(function: Callable[[], None]) -> contextlib.AbstractContextManager:
    """Call `function` whenever Numba starts to compile inside the block. Loading from the cache does not count."""
    return event.install_listener("numba:compile", _Listener(function, lambda: None))


class Stopwatch:
    """Accumulates the seconds spent inside `measure_time` blocks, except while Numba holds its compiler lock."""

    def __init__(self) -> None:
        self._elapsed = 0.0
        self._start_time = 0.0
        self._pause_count = 1  # the stopwatch runs while this is 0; compilations nest

    @property
    def is_running(self) -> bool:
        return self._pause_count == 0

    @property
    def seconds(self) -> float:
        return self._elapsed + (time.perf_counter() - self._start_time if self.is_running else 0.0)

    def _pause(self) -> None:
        self._elapsed = self.seconds
        self._pause_count += 1

    def _resume(self) -> None:
        self._start_time = time.perf_counter()
        self._pause_count -= 1

    @contextlib.contextmanager
    def measure_time(self) -> Iterator[None]:
        """Run the stopwatch inside the block."""
        with event.install_listener("numba:compiler_lock", _Listener(self._pause, self._resume)):
            self._resume()
            try:
                yield
            finally:
                self._pause()
