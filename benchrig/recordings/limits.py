"""How much a file may hold. The limits lie well above real use, and stop a damaged file before it fills the memory."""

from pathlib import Path

from benchrig.errors import InputError

MAX_CHANNELS = 4096
MAX_VALUES = 10**9  # in all channels of a file that is read into memory
MAX_BYTES = 16 * 2**30  # of such a file, or of what an archive unpacks to
MAX_LINE_LENGTH = 2**20  # characters
MAX_PREAMBLE_LINES = 5000
MAX_NESTING = 32  # groups, structures or cells inside one another
MAX_ENTRIES = 100_000  # variables of a file, or members of an archive


def check_channels(path: Path, count: int) -> None:
    _check(path, count, MAX_CHANNELS, "channels")


def check_values(path: Path, count: int) -> None:
    _check(path, count, MAX_VALUES, "values")


def check_bytes(path: Path, count: int) -> None:
    _check(path, count, MAX_BYTES, "bytes")


def check_line_length(path: Path, length: int) -> None:
    _check(path, length, MAX_LINE_LENGTH, "characters in one line")


def check_nesting(path: Path, depth: int) -> None:
    _check(path, depth, MAX_NESTING, "levels of nesting")


def check_entries(path: Path, count: int) -> None:
    _check(path, count, MAX_ENTRIES, "entries")


def _check(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{path}: the file has more than {limit:,} {what}, which is benchrig's limit. "
            "If it is not damaged, export the part that you need."
        )
