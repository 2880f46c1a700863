"""Checks of real devices. Each runs only when its environment variable names one; docs/hardware.md lists them."""

import os
import time
import tomllib

import numpy as np
import pytest

from benchrig.rig.units import parse_quantity
from benchrig_drivers import keller, modbus, ni, px409, stream
from tests.drivers.support import joined, read_samples, request, running

pytestmark = pytest.mark.hardware

SECONDS = 5
DRIVERS = {"NI": ni, "KELLER": keller, "MODBUS": modbus, "PX409": px409, "STREAM": stream}


@pytest.fixture(params=DRIVERS)
def named(request):
    """The driver, and the text that names its device."""
    variable = f"BENCHRIG_TEST_{request.param}"
    if not os.environ.get(variable):
        pytest.skip(f"{variable} names no device")
    return DRIVERS[request.param], os.environ[variable]


def parse_request(text):
    """The keys of a device's table and one channel's `input`, as the inside of an inline TOML table."""
    settings = tomllib.loads(f"device = {{ {text} }}")["device"]
    rate = parse_quantity(settings.pop("rate"), "Hz") if "rate" in settings else None
    return request({"channel": settings.pop("input", {})}, rate, **settings)


def test_a_device_delivers_valid_samples_at_its_stated_rate_and_starts_again(named):
    driver, text = named
    for _ in range(2):
        with running(driver, parse_request(text)) as (device, started):
            read_samples(device, started.rate)  # past whatever was buffered during the start
            begun = time.perf_counter()
            blocks = read_samples(device, SECONDS * started.rate)
            elapsed = time.perf_counter() - begun
        data = joined(blocks)
        assert np.isfinite(data).all()
        assert not any(block.lost for block in blocks)
        assert data.shape[1] / elapsed == pytest.approx(started.rate, rel=0.1)
