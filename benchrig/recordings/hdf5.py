"""HDF5 files, which include MATLAB's version 7.3."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from benchrig.recordings import limits
from benchrig.recordings.library import parsing
from benchrig.recordings.recording import ReadOptions, Recording
from benchrig.recordings.settings import Address
from benchrig.recordings.variables import Variables


def read_hdf5(path: Path, options: ReadOptions) -> Recording:
    variables = Variables(path)
    with parsing(path, "HDF5"), h5py.File(path, "r", locking=False) as file:
        _Walk(variables).visit((), file)
    return variables.recording(options)


class _Walk:
    """Visits each object of one file once, and never follows a link into another file."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._seen: set[Any] = set()
        self._values = 0

    def visit(self, address: Address, node: Any) -> None:
        if node.id in self._seen:
            return
        self._seen.add(node.id)
        limits.check_nesting(self._variables.path, len(address))
        limits.check_entries(self._variables.path, len(self._seen))
        for key, value in node.attrs.items():
            if not key.startswith("MATLAB_") and not isinstance(value, h5py.Empty):
                self._variables.add((*address, key), value, is_setting=True)
        if isinstance(node, h5py.Group):
            self._visit_group(address, node)
        elif isinstance(node, h5py.Dataset) and node.size and not (node.external or node.is_virtual):
            self._visit_dataset(address, node)

    def _visit_group(self, address: Address, group: Any) -> None:
        for name in group:
            # MATLAB keeps the content of cells in groups such as "#refs#", which are reached from the cells.
            if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink):
                member = group[name]
                if "MATLAB_class" in member.attrs or not _holds_references(member) or not address:
                    self.visit((*address, name), member)
                else:  # one field of an array of structures
                    for place, item in enumerate(self._read(member).flat, start=1):
                        self.visit((*address[:-1], f"{address[-1]}{place}", name), member.file[item])

    def _visit_dataset(self, address: Address, dataset: Any) -> None:
        if {"MATLAB_empty", "MATLAB_object_decode"} & set(dataset.attrs):
            return
        if _is_matlab_text(dataset):
            self._variables.add(address, self._texts(dataset))
        elif _holds_references(dataset):
            items = [dataset.file[reference] for reference in self._read(dataset).flat if reference]
            if items and all(map(_is_matlab_text, items)):
                self._variables.add(address, ["".join(self._texts(item)) for item in items])
            else:
                for place, item in enumerate(items, start=1):
                    self.visit((*address[:-1], f"{address[-1]}{place}"), item)
        else:
            self._variables.add(address, self._read(dataset))

    def _texts(self, dataset: Any) -> list[str]:
        if "MATLAB_empty" in dataset.attrs:
            return [""]
        return ["".join(map(chr, codes)) for codes in np.atleast_2d(self._read(dataset).T)]

    def _read(self, dataset: Any) -> Any:
        self._values += dataset.size * max(1, dataset.dtype.itemsize // 8)
        limits.check_values(self._variables.path, self._values)
        return np.asarray(dataset[()])


def _holds_references(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is h5py.Reference


def _is_matlab_text(node: Any) -> bool:
    return node.attrs.get("MATLAB_class") in (b"char", "char")
