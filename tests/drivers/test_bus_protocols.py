"""The KELLER bus and Modbus RTU, byte for byte. The hexadecimal frames are those of KELLER's manual."""

import math
import struct

import pytest

from benchrig_drivers.keller import KellerSensor
from benchrig_drivers.modbus import InputSettings, ModbusSensor
from benchrig_drivers.serial_line.rtu import RefusalError
from tests.emulators.keller import sealed

P1_REQUEST, P1_REPLY = bytes.fromhex("01 49 01 50 D6"), bytes.fromhex("01 49 3F 6D B1 53 00 E7 61")
INITIALISED = sealed(bytes([1, 48, 5, 20, 12, 28, 10, 0]))


def converse(action, *exchanges):
    """Run `action(ask)` against pairs of an expected request and its reply. Each pair must be used."""
    script = list(exchanges)

    def ask(query):
        expected, reply = script.pop(0)
        assert query.request == expected
        return query.find_reply(reply)

    result = action(ask)
    assert not script
    return result


@pytest.mark.parametrize(
    ("sensor", "sent", "reply", "value"),
    [
        (KellerSensor(1, "P1"), P1_REQUEST.hex(), P1_REPLY.hex(), 0.928487),
        (KellerSensor(1, "TOB1"), "01 49 04 53 16", "01 49 41 CA 51 80 00 5F 36", 25.28979),
        (
            ModbusSensor(InputSettings(first_register=2, type="float32")),
            "01 03 00 02 00 02 65 CB",
            "01 03 04 3F 75 F0 7B E3 DE",
            0.960701,
        ),
    ],
)
def test_the_manuals_readings(sensor, sent, reply, value):
    assert converse(sensor.measure, (bytes.fromhex(sent), bytes.fromhex(reply))) == pytest.approx(value, rel=1e-6)


def test_a_lone_transmitter_is_initialised_and_gives_its_serial_number():
    description = converse(
        KellerSensor(250, "P1").identify,
        (bytes.fromhex("FA 30 04 43"), sealed(b"\xfa" + INITIALISED[1:-2])),
        (sealed(b"\xfa\x45"), sealed(b"\xfa\x45\x00\x01\xe2\x40")),
    )
    assert description.endswith("serial number 123456")


def test_a_transmitter_that_lost_power_is_initialised_and_asked_again():
    value = converse(
        KellerSensor(1, "P1").measure,
        (P1_REQUEST, sealed(bytes([1, 0xC9, 32]))),
        (bytes.fromhex("01 30 34 00"), INITIALISED),
        (P1_REQUEST, P1_REPLY),
    )
    assert value == pytest.approx(0.928487)


def test_another_exception_is_a_refusal():
    with pytest.raises(RefusalError, match="exception 2"):
        converse(KellerSensor(1, "P1").measure, (P1_REQUEST, sealed(bytes([1, 0xC9, 2]))))


@pytest.mark.parametrize(
    ("channel", "voiding"), [("P1", {"P1", "TOB1", "/STD"}), ("P2", {"P2", "TOB2", "/STD"}), ("TOB1", {"TOB1", "/STD"})]
)
def test_the_status_byte_voids_a_reading(channel, voiding):
    sensor = KellerSensor(1, channel)
    for bit, name in enumerate(["CH0", "P1", "P2", "T", "TOB1", "TOB2", "ERR2", "/STD"]):  # the manual's table
        reply = sealed(struct.pack(">BBfB", 1, 73, 5.0, 1 << bit))
        assert math.isnan(converse(sensor.measure, (sensor.query.request, reply))) is (name in voiding)


@pytest.mark.parametrize("before", [b"", P1_REQUEST, b"\x00\x01\x49\xff", b"\xfe" + P1_REQUEST + b"\x01"])
def test_a_reply_is_found_behind_echo_and_noise_only_once_it_is_whole(before):
    query, received = KellerSensor(1, "P1").query, before + P1_REPLY
    assert all(query.find_reply(received[:size]) is None for size in range(len(received)))
    assert query.find_reply(received + b"\x00") == P1_REPLY[2:-2]


def test_no_flipped_bit_and_no_other_address_passes():
    query = KellerSensor(1, "P1").query
    flipped = [(int.from_bytes(P1_REPLY) ^ 1 << bit).to_bytes(9) for bit in range(72)]
    assert {query.find_reply(reply) for reply in [*flipped, sealed(b"\x02" + P1_REPLY[1:-2])]} == {None}


def test_a_modbus_echo_with_a_stray_zero_is_no_reply():
    # A zero byte behind any Modbus frame leaves its CRC valid, and here gives it the length of the reply.
    query = ModbusSensor(InputSettings(first_register=0x0400, type="float32")).query
    assert query.find_reply(query.request + b"\x00") is None
