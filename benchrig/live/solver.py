"""A process for identification and reports, which in a thread would take Python's lock from the window."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import ParamSpec, TypeVar

from benchrig.errors import BenchrigError

P = ParamSpec("P")
T = TypeVar("T")


class Solver:
    def __init__(self) -> None:
        self._pool = _new_pool()

    def run(self, function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
        pool = self._pool
        try:
            return pool.submit(function, *arguments, **keywords).result()
        except BrokenProcessPool:
            if pool is self._pool:
                self._pool = _new_pool()
            raise BenchrigError("the computation stopped, perhaps for want of memory. No recording is lost.") from None

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def _new_pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


def _follow_parent() -> None:
    """Leave Ctrl-C to the window, and end with it even if it is killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
