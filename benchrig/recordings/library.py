"""The border to the libraries that parse a format."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchrig.errors import BenchrigError, InputError


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Turn a library's failure into a plain message. On a damaged file they raise errors of every class."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BenchrigError, MemoryError, ImportError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(f"{path}: this {kind} file is damaged or cut short ({cause}). Export it again.") from error
