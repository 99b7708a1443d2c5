"""The variables of a MATLAB file: v4 to v7 through SciPy, and v7.3, which is HDF5, through h5py."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, Any
from warnings import catch_warnings

import numpy as np

from fetalbeat.core.errors import InputError
from fetalbeat.formats.limits import MOST_COLUMNS, check_unpacked
from fetalbeat.formats.request import Request

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = (*range(1, 8), 9, 12, 13, 16, 17, 18)
_PLAIN_CLASSES, _SPARSE = range(4, 16), 5
_MOST_PARTS = 1_000_000
_READ_BYTES = 1 << 14
# Structures and cells are searched this deep, and for this many variables.
_DEEPEST = 4
_MOST_VARIABLES = 5000
_LONGEST_TEXT = 10_000


@dataclass
class Variables:
    """By name, with the fields of a structure as `data.ecg` and its cells as `data 1`."""

    numbers: dict[str, Any] = field(default_factory=dict)
    """Real arrays of two dimensions, which may still be on disk: slice them to read them."""
    texts: dict[str, list[str]] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)

    def add(self, name: str, array: Any) -> None:
        """File an array as numbers, or else among the others."""
        if array.dtype.kind in "biuf" and array.ndim == 2 and array.size:
            self.numbers[name] = array
        else:
            self.others.append(name)

    def has_room(self, depth: int) -> bool:
        """Say whether the search may go on."""
        count = len(self.numbers) + len(self.texts) + len(self.others)
        return depth <= _DEEPEST and count < _MOST_VARIABLES


@contextmanager
def opened(request: Request) -> Iterator[Variables]:
    """Yield the variables. Both libraries meet damage with exceptions of many types."""
    variables = Variables()
    with request.path.open("rb") as file:
        try:
            if file.read(_HEADER_BYTES)[-4:] in (b"\0\2IM", b"\2\0MI"):
                import h5py

                with h5py.File(file) as root:
                    _from_hdf5(variables, "", root, 0)
                    yield variables
            else:
                for name, value in _loaded(request, file).items():
                    if not name.startswith("__"):
                        _from_scipy(variables, name, value, 0)
                yield variables
        except InputError:
            raise
        except Exception as error:
            raise request.error(
                f"is a damaged MATLAB file ({str(error)[:80]}). Save or copy it again."
            ) from error


def _loaded(request: Request, file: IO[bytes]) -> dict[str, Any]:
    from scipy.io import loadmat

    _check(request, file)
    file.seek(0)
    with catch_warnings(action="ignore"):
        loaded: dict[str, Any] = loadmat(file)  # type: ignore[arg-type]
    return loaded


def _check(request: Request, file: IO[bytes]) -> None:
    """SciPy unpacks the whole file in memory, and crashes on a matrix with the wrong parts."""
    size = request.path.stat().st_size
    check_unpacked(request, size)
    file.seek(_HEADER_BYTES - 2)
    order = {b"IM": "<", b"MI": ">"}.get(file.read(2))
    for code, data in _elements(memoryview(file.read()), order) if order else ():
        if code != _COMPRESSED:
            _check_matrix(data, order)
            continue
        unpacker, unpacked = zlib.decompressobj(), bytearray()
        for start in range(0, len(data), _READ_BYTES):
            unpacked += unpacker.decompress(data[start : start + _READ_BYTES])
            check_unpacked(request, size + len(unpacked))
        size += len(unpacked)
        _check_matrix(memoryview(unpacked)[8:], order)


def _elements(data: memoryview, order: str | None) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the content of each element, as MathWorks' "MAT-File Format" has them."""
    while len(data) >= 8:
        code, length = struct.unpack_from(f"{order}2I", data)
        if code >> 16:  # up to four bytes are held in the tag itself
            yield code & 0xFFFF, data[4:8]
            length = 0
        elif length > len(data) - 8:
            raise ValueError("it ends inside a variable")
        else:
            yield code, data[8 : 8 + length]
        data = data[8 + length + (0 if code == _COMPRESSED else -length % 8) :]


def _check_matrix(data: memoryview, order: str | None) -> None:
    parts = list(islice(_elements(data, order), _MOST_PARTS + 1))
    if len(parts) > _MOST_PARTS:
        raise ValueError("a variable has too many parts")
    if not parts:
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    kind, imaginary = flags & 0xFF, bool(flags & 0x800)
    if kind in _PLAIN_CLASSES:
        # Flags, dimensions, name and values; a sparse matrix has two lists of indexes too.
        count = 4 + 2 * (kind == _SPARSE) + imaginary
        if len(parts) != count or any(code not in _NUMBER_TYPES for code, _ in parts):
            raise ValueError("a variable has the wrong parts")
    for code, content in parts:
        if code == _MATRIX:
            _check_matrix(content, order)


def _from_scipy(variables: Variables, name: str, value: Any, depth: int) -> None:
    if not variables.has_room(depth):
        return
    if type(value) is not np.ndarray:  # a sparse matrix, or an object such as a table
        variables.others.append(name)
    elif value.dtype.kind == "U":
        variables.texts[name] = [text.strip() for text in value.ravel()[:MOST_COLUMNS]]
    elif value.dtype.names:
        for suffix, item in _items(value):
            for key in value.dtype.names:
                _from_scipy(variables, f"{name}{suffix}.{key}", item[key], depth + 1)
    elif value.dtype.kind != "O":
        variables.add(name, value)
    elif all(isinstance(item, np.ndarray) and item.dtype.kind == "U" for _, item in _items(value)):
        variables.texts[name] = ["".join(item.ravel()).strip() for _, item in _items(value)]
    else:
        for suffix, item in _items(value):
            _from_scipy(variables, name + suffix, item, depth + 1)


def _from_hdf5(variables: Variables, name: str, node: Any, depth: int) -> None:
    import h5py

    if not variables.has_room(depth):
        return
    kind = node.attrs.get("MATLAB_class", b"")
    if isinstance(node, h5py.Group):
        # Links and datasets that lead to other files are not followed.
        for key in node:
            if not key.startswith("#") and isinstance(node.get(key, getlink=True), h5py.HardLink):
                _from_hdf5(variables, f"{name}.{key}" if name else key, node[key], depth + 1)
    elif (
        node.external
        or node.is_virtual
        or {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs)
    ):
        variables.others.append(name)
    elif kind == b"char":
        variables.texts[name] = _text(node)
    elif h5py.check_ref_dtype(node.dtype) and node.size <= MOST_COLUMNS:
        items = [(suffix, node.file[reference]) for suffix, reference in _items(node[()].T)]
        if all(item.attrs.get("MATLAB_class") == b"char" for _, item in items):
            variables.texts[name] = ["".join(_text(item)) for _, item in items]
        else:
            for suffix, item in items:
                _from_hdf5(variables, name + suffix, item, depth + 1)
    else:
        variables.add(name, node)


def _text(dataset: Any) -> list[str]:
    """HDF5 holds MATLAB's arrays with their dimensions reversed."""
    if dataset.ndim != 2 or dataset.size > _LONGEST_TEXT or dataset.external or dataset.is_virtual:
        return []
    return ["".join(map(chr, row)).strip(" \0") for row in dataset[()].T.tolist()]


def _items(array: Any) -> list[tuple[str, Any]]:
    """Return each element with what it adds to the name: its number, if there are several."""
    items = array.ravel(order="F")[:MOST_COLUMNS]
    return [(f" {at + 1}" if array.size > 1 else "", item) for at, item in enumerate(items)]
