"""One request and its reply at a time, over a port."""

import time

from benchrig_drivers.serial_line.port import Port
from benchrig_drivers.serial_line.rtu import Query, ReplyError

PAUSE_BYTES = 3.5  # the silence that separates two frames
_SHORTEST_PAUSE = 0.00175  # s, which Modbus sets for rates above 19200 baud


class SilenceError(ReplyError):
    """Nothing came back, or only the converter's echo."""


class Bus:
    def __init__(self, port: Port, timeout: float) -> None:
        self._port = port
        self._timeout = timeout
        self._pause = max(PAUSE_BYTES * port.settings.byte_time, _SHORTEST_PAUSE)

    def ask(self, query: Query) -> bytes:
        """The data of the reply. Raises ReplyError without one, and DeviceError if the port fails."""
        time.sleep(self._pause)
        self._port.discard_input()
        self._port.write(query.request)
        received = b""
        deadline = time.perf_counter() + self._timeout
        while time.perf_counter() < deadline:
            received += self._port.read()
            if (data := query.find_reply(received)) is not None:
                return data
        # A reply does not name its register, so a late one would pass for the next request's. Let it go by.
        time.sleep(self._timeout)
        if received in (b"", query.request):
            raise SilenceError("does not answer")
        raise ReplyError("sends only damaged replies")
