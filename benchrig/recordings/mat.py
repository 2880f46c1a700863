"""MATLAB files up to version 7. Version 7.3 is HDF5."""

import math
from pathlib import Path

from scipy.io import loadmat, whosmat

from benchrig.recordings import limits
from benchrig.recordings.library import parsing
from benchrig.recordings.recording import ReadOptions, Recording
from benchrig.recordings.variables import Variables


def read_mat(path: Path, options: ReadOptions) -> Recording:
    variables = Variables(path)
    with parsing(path, "MAT"), path.open("rb") as file:
        listed = [(name, shape) for name, shape, kind in whosmat(file) if kind != "sparse" and name[:2] != "__"]
        limits.check_entries(path, len(listed))
        limits.check_values(path, sum(math.prod(shape) for _, shape in listed))
        content = loadmat(file, variable_names=[name for name, _ in listed])
        for name, _ in listed:
            variables.add((name,), content[name])
    return variables.recording(options)
