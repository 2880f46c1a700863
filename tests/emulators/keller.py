"""KELLER Series 30 transmitters on one bus."""

import struct
import time

import numpy as np
from pymodbus.framer import FramerRTU

from tests.emulators.terminal import TerminalDevice

_REQUEST_SIZES = {48: 4, 69: 4, 73: 5}


def sealed(message):
    """With the KELLER bus's CRC, which pymodbus computes here so that the driver's own is not its judge."""
    return message + FramerRTU.compute_CRC(message).to_bytes(2, "little")


class KellerBus(TerminalDevice):
    """`signal` is asked for the transmitter's channel number: 1 and 2 in bar, 4 in °C. It runs in real time.

    `damage(reply)` returns the pieces that are sent in place of a reply, and may take its time.
    """

    def __init__(self, signal, addresses=(1,), *, echo=False):
        self.signal, self.addresses, self.echo = signal, addresses, echo
        self.damage = lambda reply: [reply]
        self.initialised = set()
        self._started = time.perf_counter()

    def serve(self):
        self._started, pending = time.perf_counter(), b""
        while True:
            pending += self.receive()
            if len(pending) > 1 and len(pending) >= (size := _REQUEST_SIZES[pending[1]]):
                request, pending = pending[:size], pending[size:]
                if self.echo:
                    self.send(request)
                if request == sealed(request[:-2]) and request[0] in (250, *self.addresses):
                    for piece in self.damage(self.reply_to(request)):
                        self.send(piece)
                        self.pause(0.001)

    def reply_to(self, request):
        return sealed(request[:1] + self._answer(*request[:3]))

    def _answer(self, address, function, channel):
        if function == 48:
            self.initialised.add(address)
            return bytes([function, 5, 20, 12, 28, 10, 1])
        if address not in self.initialised:
            return bytes([function | 0x80, 32])
        if function == 69:
            return struct.pack(">BI", function, 100_000 + address)
        (value,) = np.broadcast_to(self.signal(channel, np.array([time.perf_counter() - self._started])), 1)
        return struct.pack(">BfB", function, value, 0)
