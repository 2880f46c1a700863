"""Ending cleanly when the user or the system asks for it."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_NAMES = ("SIGINT", "SIGTERM", "SIGBREAK")  # the last is Ctrl-Break, on Windows only


@contextmanager
def on_interrupt(action: Callable[[], object]) -> Iterator[None]:
    """The action runs in the main thread, between any two of its steps, so it may take no lock that this holds."""
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: action()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
