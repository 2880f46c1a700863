"""The thread that owns one device, from its start to its release."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from benchrig.acquisition.device import Block, Device, Stream
from benchrig.errors import BenchrigError, DeviceError


class DeviceWorker(threading.Thread):
    """Starts a device, waits for `reading`, and hands on its blocks until `stopping`.

    The blocks are float32, never empty, and hold only samples from after the settling time.
    """

    def __init__(
        self,
        name: str,
        device: Device,
        deliver: Callable[[str, Block], None],
        fail: Callable[[BenchrigError], None],
    ) -> None:
        # A daemon, because a driver that hangs in a vendor's library must not keep the program alive.
        super().__init__(name=f"device {name}", daemon=True)
        self.stream: Stream | None = None
        self.connected = threading.Event()  # also set when the start has failed
        self.reading = threading.Event()
        self._stopping = threading.Event()
        self._device_name, self._device, self._deliver, self._fail = name, device, deliver, fail

    def ask_to_stop(self) -> None:
        self._stopping.set()
        self.reading.set()

    def run(self) -> None:
        try:
            stream = self._device.start()
            if not (stream.inputs and 0 < stream.rate < math.inf):
                raise ValueError(f"it offers {len(stream.inputs)} inputs at {stream.rate} Hz")
            self.stream = stream
            self.connected.set()
            self.reading.wait()
            for block in self._blocks(stream):
                self._deliver(self._device_name, block)
        except BenchrigError as error:
            self._fail(error)
        except BaseException as error:  # whatever ends this thread, a recording must not wait for it for ever
            fault = DeviceError(f"The driver of the device '{self._device_name}' failed: {error!r}.")
            fault.__cause__ = error
            self._fail(fault)
        finally:
            self.connected.set()
            with suppress(Exception):
                self._device.stop()

    def _blocks(self, stream: Stream) -> Iterator[Block]:
        unsettled = round(stream.settling * stream.rate)
        lost = 0
        overloaded: tuple[str, ...] = ()
        while not self._stopping.is_set():
            block = self._device.read()
            with np.errstate(over="ignore"):
                data = np.asarray(block.data, np.float32)
            if data.ndim != 2 or len(data) != len(stream.inputs):
                raise ValueError(f"it gave a block of shape {data.shape} for {len(stream.inputs)} inputs")
            if unsettled:
                # Gaps and overloads of this time are left out too: an IEPE input starts at its limit.
                skipped = min(unsettled, data.shape[1])
                data, unsettled = data[:, skipped:], unsettled - skipped
            else:
                lost += block.lost
                overloaded = tuple(dict.fromkeys((*overloaded, *block.overloaded)))
            if data.shape[1]:
                yield Block(data, lost, overloaded)
                lost, overloaded = 0, ()
