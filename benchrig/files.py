"""Text files as people save them, and writes that lose nothing."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchrig.errors import DiskError, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LETTERS_IN_A_ROW = re.compile(rb"[\xc0-\xff]{2,}")
_LETTER_IN_LATIN_WORD = re.compile(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]")
# A spreadsheet runs a cell that starts with one of these signs, and in many countries it splits cells at semicolons.
_FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*[-=+@])")


def detect_encoding(head: bytes) -> str:
    """The encoding of a text that starts with these bytes: UTF-8, UTF-16, UTF-32, cp1251 or cp1252."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even_zeros, odd_zeros = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if abs(even_zeros - odd_zeros) > min(len(head), 4096) / 8:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Statistical detectors fail on a few words among numbers. Cyrillic words are all high bytes, Latin ones few.
        cyrillic = sum(map(len, _LETTERS_IN_A_ROW.findall(head)))
        return "cp1251" if cyrillic > 2 * len(_LETTER_IN_LATIN_WORD.findall(head)) else "cp1252"
    return "utf-8"


def as_spreadsheet_text(text: str) -> str:
    """A user's text for one cell of a CSV file."""
    return _FORMULA_START.sub(r"\1'", " ".join(text.split()))


def require_file(path: Path) -> int:
    """The size of a file that must exist and hold something."""
    with reading(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, and a file is needed.")
        size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty.")
    return size


def read_text(path: Path, max_bytes: int) -> str:
    """A small text file in any usual encoding, with plain line feeds."""
    if require_file(path) > max_bytes:
        raise InputError(f"{path}: the file is larger than {max_bytes // 2**20} MiB. Is it the right one?")
    with reading(path):
        data = path.read_bytes()
    text = data.decode(detect_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read a file into a plain message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Make a file's folder, and turn the system's refusal to write into a plain message."""
    try:
        if obstacle := next((parent for parent in path.parents if parent.is_file()), None):
            raise NotADirectoryError(f"{obstacle} is a file, not a folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        # Windows refuses to replace a file that is open in a program such as Excel.
        in_use = isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113 (this one never raises)
        fix = "Close it in other programs, or choose another place" if in_use else "Choose another place"
        raise DiskError(f"{path}: cannot be written: {error.strerror or error}. {fix}.") from None


def require_creatable(folder: Path) -> None:
    """Fail now, where a folder that is made later could not be."""
    parent = next(parent for parent in folder.absolute().parents if parent.exists())
    if not (parent.is_dir() and os.access(parent, os.W_OK)):
        raise DiskError(f"{folder}: this folder cannot be made in {parent}. Choose another place with --out.")


def write_new(path: Path, content: str) -> None:
    """Write a file that must not exist yet."""
    if path.exists():
        raise InputError(f"{path}: the file exists, and benchrig does not overwrite it. Choose another name.")
    with writing(path), path.open("x", encoding="utf-8", newline="\n") as file:
        file.write(content)


def write_result(path: Path, content: str | bytes) -> None:
    """Write or replace a result that can be computed again. A failure leaves the old file whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    with writing(path):
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
