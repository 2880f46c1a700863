"""A serial port on a made-up clock, for tests of time-outs that a busy computer must not disturb."""

import serial

from benchrig_drivers.px409 import device as px409
from benchrig_drivers.serial_line import bus, polling, receiver
from benchrig_drivers.stream import device as stream

_READ_TIMEOUT = 0.02  # s


class Wire:
    """Stands in for pyserial and for the drivers' `time`.

    `answer(request)` gives the reply, which comes `delay` seconds later. `chatter()` is sent unasked, at each read.
    """

    port = "COM12"
    in_waiting = 0

    def __init__(self, monkeypatch, answer=lambda request: b"", chatter=bytes):
        self.answer, self.chatter = answer, chatter
        self.now = self.delay = 0.0
        self._replies = []
        monkeypatch.setattr(serial, "Serial", lambda *_, **__: self)
        for module in (bus, polling, receiver, px409, stream):
            monkeypatch.setattr(module, "time", self)

    def perf_counter(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def write(self, request):
        reply = self.answer(request)
        self._replies.append((self.now + self.delay, reply))

    def read(self, _size):
        self.now += _READ_TIMEOUT
        return self._arrived() + self.chatter()

    def reset_input_buffer(self):
        self._arrived()

    def close(self):
        pass

    def _arrived(self):
        data = b"".join(reply for due, reply in self._replies if due <= self.now)
        self._replies = [(due, reply) for due, reply in self._replies if due > self.now]
        return data
