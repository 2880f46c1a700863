"""Reads damaged binary files. It is a program of its own, because a library's fault may end the process.

usage: python -m tests.recordings.damage FOLDER [CASES]
"""

import io
import random
import sys
import tracemalloc
import zipfile
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import soundfile
from scipy.io import savemat

from benchrig.errors import InputError
from benchrig.recordings.read import read_recording

SIGNAL = np.sin(np.arange(14.0))
VARIABLES = {"p": SIGNAL, "fs": 1000, "head": {"unit": "bar"}, "names": np.array(["a", "b"], dtype=object)}
MOST_BYTES = 2**26


def hdf5(file):
    with h5py.File(file, "w", libver="latest") as root:
        root.create_dataset("run/p", data=SIGNAL, compression="gzip").attrs["unit"] = "bar"


def archive(file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(zipfile.ZipInfo("run.csv"), "\n".join(map(str, SIGNAL)))


def workbook(file):
    book = openpyxl.Workbook()
    for value in SIGNAL:
        book.active.append([value])
    book.save(file)


WRITERS = {
    "mat4": lambda file: savemat(file, {"p": SIGNAL, "unit": "bar"}, format="4"),
    "mat5": lambda file: savemat(file, VARIABLES),
    "mat7": lambda file: savemat(file, VARIABLES, do_compression=True),
    "hdf5": hdf5,
    "wav": lambda file: soundfile.write(file, SIGNAL, 8000, format="WAV"),
    "rf64": lambda file: soundfile.write(file, SIGNAL, 8000, "FLOAT", format="RF64"),
    "npy": lambda file: np.save(file, SIGNAL),
    "npz": lambda file: np.savez(file, p=SIGNAL, fs=1000),
    "zip": archive,
    "xlsx": workbook,
}
# What crashed a library, made it loop, or made it claim gigabytes: (bytes to find, offset from them, new bytes).
KNOWN = {
    "mat4": [(b"unit\0", -12, b"\xff\xff\xff\x7f")],
    "mat5": [
        (b"\x09\0\0\0\x70\0\0\0", 0, b"\xff"),  # the type of the values
        (b"\x09\0\0\0\x70\0\0\0", 4, b"\xff\xff\xff\x7f"),  # their length
        (b"\x01\0\0\0\x03\0\0\0", -4, b"\0"),  # the length of a text's shape
        (b"names", -12, b"\0\0\0\x10"),  # the number of cells
    ],
    "hdf5": [(b"GCOL", 16, bytes(16))],
    "wav": [(b"fmt ", 4, b"\xff\xff\xff\x7f")],
    "npy": [(b"(14,), }", 0, b"(999999999,)}")],
}


def damaged(kind, whole, cases):
    for mark, offset, new in KNOWN.get(kind, ()):
        at = whole.index(mark) + offset
        yield whole[:at] + new + whole[at + len(new) :]
    chance = random.Random(kind)
    for case in range(cases):
        content = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            content[chance.randrange(len(whole))] = chance.choice([0, 1, 127, 255, chance.randrange(256)])
        yield content if case % 8 else whole[: chance.randrange(len(whole))]


def main(folder, cases=40):
    path = Path(folder) / "recording.dat"
    for kind, write in WRITERS.items():
        write(file := io.BytesIO())
        path.write_bytes(file.getvalue())
        read_recording(path)
        for case, content in enumerate(damaged(kind, file.getvalue(), int(cases))):
            print(kind, case, flush=True)
            path.write_bytes(content)
            tracemalloc.start()
            with suppress(InputError):
                read_recording(path)
            assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
            tracemalloc.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
