"""The framing that Modbus RTU and the KELLER bus share: address, function, data, CRC-16. Bytes in, bytes out."""

from dataclasses import dataclass
from typing import Literal

_OVERHEAD = 4  # address, function and CRC
_EXCEPTION_FLAG = 0x80


class ReplyError(Exception):
    """A query brought no usable reply."""


class RefusalError(ReplyError):
    """The transducer answered with an exception code."""

    def __init__(self, code: int) -> None:
        super().__init__(f"refuses the request with exception {code}")
        self.code = code


@dataclass(frozen=True)
class Query:
    address: int
    function: int
    data: bytes
    reply_size: int  # bytes between the reply's function and its CRC
    crc_order: Literal["little", "big"]

    @property
    def request(self) -> bytes:
        return self._sealed(bytes([self.address, self.function]) + self.data)

    @property
    def bytes_on_wire(self) -> int:
        return len(self.data) + self.reply_size + 2 * _OVERHEAD

    def find_reply(self, received: bytes) -> bytes | None:
        """The reply's data, or None while there is no whole and sound reply. Noise and an echo are passed over."""
        received = received.replace(self.request, b"", 1)
        if (data := self._find_frame(received, self.function, self.reply_size)) is not None:
            return data
        if code := self._find_frame(received, self.function | _EXCEPTION_FLAG, 1):
            raise RefusalError(code[0])
        return None

    def _find_frame(self, received: bytes, function: int, size: int) -> bytes | None:
        head = bytes([self.address, function])
        for start in range(len(received) - size - _OVERHEAD + 1):
            frame = received[start : start + size + _OVERHEAD]
            if frame.startswith(head) and frame == self._sealed(frame[:-2]):
                return frame[2:-2]
        return None

    def _sealed(self, message: bytes) -> bytes:
        crc = 0xFFFF
        for byte in message:
            crc ^= byte
            for _ in range(8):
                crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
        return message + crc.to_bytes(2, self.crc_order)
