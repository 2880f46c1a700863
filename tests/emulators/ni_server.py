"""An NI gRPC Device Server on loopback, for the real nidaqmx client."""

import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import grpc
from nidaqmx._stubs import nidaqmx_pb2 as messages
from nidaqmx.constants import DigitalWidthUnits

from tests.emulators.ni_modules import MULTIPLEXED
from tests.emulators.ni_task import Channel, DaqmxError, Task

COUPLING, EXCITATION_SOURCE, EXCITATION = 0x64, 0x17F4, 0x17F5
MINIMUM, MAXIMUM, FILTER_DELAY, FILTER_UNITS = 0x17DE, 0x17DD, 0x2FED, 0x3071
SAMPLE_RATE, CONVERT_RATE, CHANNEL_NAMES, INPUT_NAMES = 0x1344, 0x1848, 0x1273, 0x231E
MODEL, SERIAL_NUMBER, SIMULATED, SIMULTANEOUS, VOLTAGE_RANGES = 0x631, 0x632, 0x22CA, 0x298F, 0x2990
REMOVE_FILTER_DELAY = 0x2FBD
UNSUPPORTED = -200452


class NiServer:
    """`signal` gives V, or mA for a current channel. Channels are numbered in the order in which they are added.

    `address` is the driver's `server` setting, and `task` the latest task. `failures` maps the name of a call to the
    error code that it fails with, and `short_reads` queues (samples, code, whether the samples are sent).
    """

    def __init__(self, signal, modules=(MULTIPLEXED,), *, realtime=False):
        self.signal = signal
        self.modules = {module.name.casefold(): module for module in modules}
        self.realtime = realtime
        self.failures = {}
        self.short_reads = deque()
        self.task = None

    def __enter__(self):
        handlers = {name: self._handler(name, serve) for name, serve in self._calls().items()}
        self._server = grpc.server(
            ThreadPoolExecutor(2), [grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", handlers)]
        )
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        self._server.stop(None).wait()

    def _calls(self):
        """Each takes the request, and returns the fields of the response."""
        return {
            "GetSystemInfoAttributeUInt32": lambda _: {"value": 25},
            "GetSystemInfoAttributeString": lambda _: {"value": ", ".join(m.name for m in self.modules.values())},
            **{f"GetDeviceAttribute{kind}": self._describe for kind in ("String", "UInt32", "Bool", "DoubleArray")},
            "CreateTask": self._create_task,
            "GetTaskAttributeString": self._task_text,
            "CreateAIVoltageChan": self._add_channel,
            "CreateAICurrentChan": lambda request: self._add_channel(request, current=True),
            "SetChanAttributeInt32": lambda request: self._set_channel(request, request.value_raw),
            "SetChanAttributeDouble": lambda request: self._set_channel(request, request.value),
            "GetChanAttributeInt32": lambda request: {"value_raw": self._channel_property(request)},
            "GetChanAttributeDouble": lambda request: {"value": self._channel_property(request)},
            "GetChanAttributeBool": lambda request: {"value": self._channel_property(request)},
            "CfgSampClkTiming": lambda request: setattr(self.task, "timing", request),
            "GetTimingAttributeDouble": lambda request: self._timing(request, next(iter(self.task.channels))),
            "GetTimingAttributeExDouble": lambda request: self._timing(request, request.device_names),
            "SetBufferAttributeUInt32": lambda request: setattr(self.task, "buffer_size", request.value),
            "StartTask": lambda _: setattr(self.task, "started", time.perf_counter()),
            "ReadAnalogF64": self._read,
            "GetErrorString": lambda _: {"error_string": "Emulated fault."},
            "GetReadAttributeBool": self._any_overload,
            "GetReadAttributeString": self._overloaded_channels,
            "ClearTask": lambda _: setattr(self.task, "cleared", True),
        }

    def _handler(self, name, serve):
        response = getattr(messages, f"{name}Response")

        def handle(request, context):
            try:
                if name in self.failures:
                    raise DaqmxError(self.failures[name])
                return response(**(serve(request) or {}))
            except DaqmxError as error:
                count = [] if error.samples_read is None else [("ni-samps-per-chan-read", str(error.samples_read))]
                context.set_trailing_metadata([("ni-error", str(error.code)), *count])
                context.abort(grpc.StatusCode.UNKNOWN, str(error))

        parse = getattr(messages, f"{name}Request").FromString
        return grpc.unary_unary_rpc_method_handler(handle, parse, response.SerializeToString)

    def _module(self, name):
        if (module := self.modules.get(name.partition("/")[0].casefold())) is None:
            raise DaqmxError(-200220, f"No such device.\nDevice Specified: {name}")
        return module

    def _describe(self, request):
        module = self._module(request.device_name)
        properties = {
            MODEL: module.model,
            SERIAL_NUMBER: 0x1A2B3C4,
            SIMULATED: module.simulated,
            SIMULTANEOUS: module.convert_rate is None,
            VOLTAGE_RANGES: [end for top in module.ranges for end in (-top, top)],
            INPUT_NAMES: ", ".join(f"{module.name}/ai{number}" for number in range(module.inputs)),
        }
        return {"value": properties[request.attribute_raw]}

    def _create_task(self, _):
        self.task = Task()
        return {"task": {"name": "task"}, "new_session_initialized": True}

    def _task_text(self, request):
        return {"value": ", ".join(self.task.channels) if request.attribute_raw == CHANNEL_NAMES else "task"}

    def _add_channel(self, request, current=False):
        name = request.physical_channel
        module = self._module(name)
        if int(name.casefold().rpartition("ai")[2]) >= module.inputs:
            raise DaqmxError(-200170, f"No such input.\nPhysical Channel Name: {name}")
        tops = [top for top in ((0.0215,) if current else module.ranges) if top >= request.max_val]
        if not tops:
            raise DaqmxError(-200077, f"Not supported.\nProperty: DAQmx_AI_Max\nMaximum Value: {module.ranges[-1]}")
        self.task.channels[name] = Channel(module, (-tops[0], tops[0]), request, current)

    def _set_channel(self, request, value):
        channel = self.task.channels[request.channel]
        if not channel.module.iepe:
            raise DaqmxError(UNSUPPORTED)
        channel.properties[request.attribute_raw] = value

    def _channel_property(self, request):
        channel = self.task.channels[request.channel]
        periods = channel.module.filter_periods
        properties = dict(zip((MINIMUM, MAXIMUM), channel.limits, strict=True))
        if channel.module.reports_filter_in == "periods":
            properties |= {FILTER_DELAY: periods, FILTER_UNITS: DigitalWidthUnits.SAMPLE_CLOCK_PERIODS.value}
        elif channel.module.reports_filter_in == "seconds":
            properties |= {FILTER_DELAY: periods / self.task.rate, FILTER_UNITS: DigitalWidthUnits.SECONDS.value}
        if channel.module.removes_filter_delay:
            properties[REMOVE_FILTER_DELAY] = True
        if request.attribute_raw not in properties:
            raise DaqmxError(UNSUPPORTED)
        return properties[request.attribute_raw]

    def _timing(self, request, device):
        value = {SAMPLE_RATE: self.task.rate, CONVERT_RATE: self._module(device).convert_rate}[request.attribute_raw]
        if value is None:
            raise DaqmxError(UNSUPPORTED)
        return {"value": value}

    def _read(self, request):
        task = self.task
        task.read_sizes.append(request.num_samps_per_chan)
        count, code, sent = self.short_reads.popleft() if self.short_reads else (request.num_samps_per_chan, 0, True)
        samples = task.take(self.signal, count)
        if self.realtime:
            time.sleep(max(0.0, task.started + task.taken / task.rate - time.perf_counter()))
        if not sent:
            raise DaqmxError(code, samples_read=count)
        padding = [0.0] * (request.array_size_in_samps - samples.size)
        return {"status": code, "read_array": samples.ravel().tolist() + padding, "samps_per_chan_read": count}

    def _any_overload(self, _):
        if not any(channel.module.iepe for channel in self.task.channels.values()):
            raise DaqmxError(UNSUPPORTED)
        self.task.latched, self.task.overloaded = self.task.overloaded, set()
        return {"value": bool(self.task.latched)}

    def _overloaded_channels(self, _):
        names, self.task.latched = self.task.latched, None
        if names is None:
            raise DaqmxError(-200596, "The overload flag must be read first.")
        return {"value": ", ".join(sorted(names))}
