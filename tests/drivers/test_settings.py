"""Every hardware driver checks its settings without touching anything."""

import subprocess
import sys

import pytest

from benchrig.errors import InputError
from benchrig_drivers import keller, modbus, ni, px409, stream
from tests.drivers.support import request

AI0 = {"channel": "Dev1/ai0"}
REGISTER = {"first_register": 2, "type": "float32"}
FIRST = {"column": 1}

WRONG = [
    (ni, request({"p1": AI0}), "devices.daq: the key 'rate' is missing"),
    (ni, request({"p1": AI0}, 1e3, sever="bench:31763"), "Did you mean 'server'"),
    (ni, request({"p1": AI0}, 1e3, server="bench"), "host:port"),
    (ni, request({"p1": {}}, 1e3), "channels.p1.input: the key 'channel' is missing"),
    (ni, request({"p1": {"channel": "ai0"}}, 1e3), "Dev1/ai0"),
    (ni, request({"p1": {"channel": "Dev1/ai0:3"}}, 1e3), "name one input"),
    (ni, request({"p1": AI0, "p2": {"channel": "dev1/ai0"}}, 1e3), "already the input of channel 'p1'"),
    (ni, request({"p1": AI0 | {"range": 5}}, 1e3), "input.range: 5 has no unit"),
    (ni, request({"p1": AI0 | {"excitation": "4 mA"}}, 1e3), "does not apply"),
    (ni, request({"p1": AI0 | {"type": "current", "range": "5 V"}}, 1e3), "does not apply"),
    (ni, request({"p1": AI0 | {"highpass": "1 Hz"}}, 1e3), "needs coupling"),
    (ni, request({"p": AI0 | {"type": "iepe"}}, 1e3, {"p": "mean_pressure"}), "removes the mean"),
    (keller, request({"p": {}}), "the key 'port' is missing"),
    (keller, request({"p": {"address": 251}}, port="COM3"), "input.address"),
    (keller, request({"p": {}, "q": {"address": 2}}, port="COM3"), "give each input its 'address'"),
    (keller, request({"p": {}}, 100, port="COM3"), "at most 45.7 times a second"),
    (modbus, request({"p": {"register": 2, "type": "int16"}}, port="COM3"), "Did you mean 'first_register'"),
    (modbus, request({"p": REGISTER | {"function": 6}}, port="COM3"), "must be 3 or 4"),
    (modbus, request({"p": REGISTER | {"unit": "barrels"}}, port="COM3"), "not a known unit"),
    (modbus, request({"p": REGISTER | {"scale": 0}}, port="COM3"), "must not be zero"),
    (modbus, request({"p": REGISTER}, port="COM3", timeout=1), "has no unit"),
    (px409, request({"p": {}, "q": {}}, port="COM3"), "one channel"),
    (px409, request({"p": FIRST}, port="COM3"), "no settings"),
    (px409, request({"p": {}}, 2000, port="COM3"), "at most 1000"),
    (stream, request({"p": FIRST}, port="COM3", format="text"), "the key 'rate' is missing"),
    (stream, request({"p": {"column": 0}}, 1e3, port="COM3", format="text"), "input.column"),
    (stream, request({"p": FIRST}, 1e3, port="COM3", format="binary", counter=1), "carries its own"),
    (stream, request({"p": FIRST}, 1e3, port="COM3", format="text", counter=1), "is the counter"),
    (stream, request({"p": FIRST}, 1e3, port="COM3", format="text", counter=3, columns=2), "cannot be column 3"),
    (stream, request({"p": {"column": 3}}, 1e3, port="COM3", format="text", columns=2), "no column 3"),
]


@pytest.mark.parametrize(("driver", "wanted", "phrase"), WRONG, ids=[phrase for *_, phrase in WRONG])
def test_a_wrong_setting_is_named_with_its_place(driver, wanted, phrase):
    with pytest.raises(InputError, match=r"^rig\.toml: ") as caught:
        driver.create(wanted)
    assert phrase in str(caught.value)


def test_create_and_stop_load_no_vendor_library():
    script = f"""
import sys
from importlib.metadata import entry_points
from benchrig.acquisition.device import DeviceRequest, InputRequest

port = {{"port": "COM3"}}
for name, device, channel in [
    ("ni", {{"server": "bench:31763"}}, {AI0}),
    ("keller", port, {{}}),
    ("modbus", port, {REGISTER}),
    ("px409", port, {{}}),
    ("stream", port | {{"format": "binary"}}, {FIRST}),
]:
    driver = entry_points(group="benchrig.drivers")[name].load()
    driver.create(DeviceRequest(name, (InputRequest("p", "pressure", channel),), 10.0, device)).stop()
print(sorted({{"nidaqmx", "grpc", "serial"}} & set(sys.modules)))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (result.stdout.strip(), result.stderr) == ("[]", "")
