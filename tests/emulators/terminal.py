"""The far end of a serial port, on a pseudo-terminal. POSIX only."""

import os
import select
import threading
import time

import pytest

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")

_TICK = 0.005  # s


class HangUpError(Exception):
    """The driver closed the port, or the device was unplugged."""


class TerminalDevice:
    """Runs `serve` in a thread each time that `port` is opened. This base class stays silent."""

    def __enter__(self):
        import tty

        self._master, slave = os.openpty()
        tty.setraw(slave)
        self.port = os.ttyname(slave)
        os.close(slave)  # the master then reports a hang-up until a driver opens the port
        os.set_blocking(self._master, False)
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._master)

    def serve(self):
        while True:
            self.receive()

    def receive(self):
        """What the driver has sent, after a moment's wait; maybe nothing."""
        return os.read(self._master, 4096) if self._ready(select.POLLIN) else b""

    def send(self, data):
        """Waits while the driver does not read, so nothing is lost."""
        while data:
            if self._ready(select.POLLOUT):
                data = data[os.write(self._master, data) :]

    def pause(self, seconds):
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            self._ready(0)

    def _ready(self, event):
        poll = select.poll()
        poll.register(self._master, event)
        happened = sum(flags for _, flags in poll.poll(1000 * _TICK))
        last_words = happened & select.POLLIN
        if self._unplugged.is_set() or (happened & select.POLLHUP and not last_words):
            raise HangUpError
        return bool(happened & event)

    def _run(self):
        while not self._unplugged.wait(_TICK):
            try:
                self._ready(0)
                self.serve()
            except (HangUpError, OSError):
                continue
