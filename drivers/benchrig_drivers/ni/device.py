"""One NI-DAQmx task, from its start to its release."""

from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from benchrig.acquisition.device import Block, Stream
from benchrig.arrays import Reals
from benchrig.errors import BenchrigError, DeviceAbsentError
from benchrig_drivers.ni.channels import add_channel
from benchrig_drivers.ni.faults import TIME_OUT, explain
from benchrig_drivers.ni.properties import query
from benchrig_drivers.ni.readback import read_back
from benchrig_drivers.ni.settings import Setup

_BLOCK_TIME = 0.1  # s; much smaller reads overflow the device
_BLOCKS_IN_BUFFER = 120  # also lasts while a serial device beside this one takes 10 s to start
_PATIENCE = 3.0  # s that a read waits beyond the time its samples take


class NiDevice:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._scales = np.array([[settings.scale] for settings in setup.channels.values()])
        self._resources = ExitStack()

    def start(self) -> Stream:
        try:
            from nidaqmx.errors import Error
        except ImportError as error:
            raise DeviceAbsentError(
                f"Device '{self._setup.name}': the Python package nidaqmx does not load ({error}). Install it again."
            ) from error
        try:
            return self._start_task()
        except Error as error:
            raise explain(error, self._setup, starting=True) from error

    def read(self) -> Block:
        if self._fault:
            raise self._fault
        data = self._read_samples()
        if np.isnan(data).all():  # a server that reports an error counts the samples it took, but sends none
            return Block(data[:, :0], lost=data.shape[1])
        data *= self._scales
        return Block(data, overloaded=self._overloaded())

    def stop(self) -> None:
        with suppress(Exception):  # a device that is gone cannot be released
            self._resources.close()

    def _start_task(self) -> Stream:
        from nidaqmx import Task
        from nidaqmx.constants import AcquisitionType
        from nidaqmx.stream_readers import AnalogMultiChannelReader
        from nidaqmx.system import Device

        setup, options = self._setup, self._session_options()
        task = Task(grpc_options=options)
        self._resources.callback(task.close)
        names = {settings.module.casefold(): settings.module for settings in setup.channels.values()}
        modules = {key: Device(name, grpc_options=options) for key, name in names.items()}
        channels = {
            name: add_channel(task, modules[settings.module.casefold()], settings)
            for name, settings in setup.channels.items()
        }
        task.timing.cfg_samp_clk_timing(setup.rate, sample_mode=AcquisitionType.CONTINUOUS)
        stream = read_back(task, setup, modules, channels)

        self._block_size = max(1, round(_BLOCK_TIME * stream.rate))
        self._timeout = self._block_size / stream.rate + _PATIENCE
        self._fault: BenchrigError | None = None
        self._in_stream = task.in_stream
        self._in_stream.input_buf_size = _BLOCKS_IN_BUFFER * self._block_size
        self._reader = AnalogMultiChannelReader(self._in_stream)
        self._reader.verify_array_shape = False  # saves a query on every read
        task.start()
        return stream

    def _session_options(self) -> Any:
        if self._setup.device.server is None:
            return None
        from nidaqmx import GrpcSessionOptions

        from benchrig_drivers.ni.remote import connect

        return GrpcSessionOptions(self._resources.enter_context(connect(self._setup.device.server)), session_name="")

    def _read_samples(self) -> Reals:
        """A block, or the part of it that came before a time-out or a fault. That fault waits for the next read."""
        from nidaqmx.errors import DaqReadError, Error

        channels = len(self._setup.channels)
        buffer = np.full((channels, self._block_size), np.nan)
        try:
            count = self._reader.read_many_sample(buffer, self._block_size, self._timeout)
        except Error as error:
            fault = explain(error, self._setup, starting=False)
            if not isinstance(error, DaqReadError) or error.samps_per_chan_read <= 0:
                raise fault from error
            count = error.samps_per_chan_read
            self._fault = None if error.error_code == TIME_OUT else fault
        # A short read is packed at the start of the buffer, so buffer[:, :count] would mix the channels.
        return buffer.ravel()[: channels * count].reshape(channels, count)

    def _overloaded(self) -> tuple[str, ...]:
        # The order is NI-DAQmx's rule: the list is valid only after the flag was read.
        reported = query(lambda: self._in_stream.overloaded_chans_exist and self._in_stream.overloaded_chans)
        overloaded = {channel.casefold() for channel in reported or ()}
        channels = self._setup.channels
        return tuple(name for name, settings in channels.items() if settings.channel.casefold() in overloaded)
