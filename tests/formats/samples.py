"""Small files of each format, and checks that the tests of several formats share."""

import struct

import edfio
import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from fetalbeat import InputError, read
from tests.tools import module

INTERVALS_MS = np.round(430 + 25 * np.sin(np.arange(60) / 3) + np.arange(60) % 7 * 1.3, 1)
TIMES_S = np.round(0.782 + np.concatenate([[0], np.cumsum(INTERVALS_MS)]) / 1000, 4)
TRACE_BPM = np.round(4 * (140 + 12 * np.sin(np.arange(240) / 9))) / 4
TOCO = np.round(30 + 20 * np.sin(np.arange(240) / 40))


def noise(length, channels=1):
    """Whole numbers that every format holds exactly."""
    return np.random.default_rng(length).integers(-2000, 2000, (length, channels)).astype(float)


def refusal(path, **options):
    """Return the message with which a file is refused, at once or while its samples are read."""
    with pytest.raises(InputError) as refused:
        read_whole(path, **options)
    message = str(refused.value)
    assert path.stem in message
    assert "\n" not in message
    return message


def read_whole(path, **options):
    content = read(path, **options)
    if hasattr(content, "blocks"):
        assert sum(len(block) for block in content.blocks()) == content.length
    return content


def write_edf(path, signals, annotations=()):
    """`signals` maps each label to its values, rate and unit. Records last 1 s."""
    edfio.Edf(
        [
            edfio.EdfSignal(
                values,
                rate_hz,
                label=label,
                physical_dimension=unit,
                physical_range=(-32768, 32767),
            )
            for label, (values, rate_hz, unit) in signals.items()
        ],
        annotations=[edfio.EdfAnnotation(*annotation) for annotation in annotations],
        data_record_duration=1,
    ).write(path)
    return path


def write_wfdb(folder, values, labels, rate_hz=1000, unit="uV", name="rec"):
    """Write a record in format 16 with a gain of 4, and return its header."""
    lines = [f"{name} {len(labels)} {rate_hz} {len(values)}"]
    lines += [f"{name}.dat 16 4/{unit} 16 0 0 0 0 {label}" for label in labels]
    folder.mkdir(exist_ok=True)
    np.nan_to_num(4 * values, nan=-32768).astype("<i2").tofile(folder / f"{name}.dat")
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")
    return folder / f"{name}.hea"


def write_fhrma(path, *rates_bpm, toco=TOCO, start=0):
    rows = zip(*(4 * rate for rate in rates_bpm), 2 * toco, strict=True)
    layout = f"<{len(rates_bpm)}HBx"
    path.write_bytes(
        struct.pack("<I", start) + b"".join(struct.pack(layout, *map(int, row)) for row in rows)
    )
    return path


def write_rows(path, header, *columns):
    """Write a plain CSV file."""
    lines = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    path.write_text("\n".join([header, *lines] if header else lines) + "\n")
    return path


def patch(path, position, data):
    content = bytearray(path.read_bytes())
    content[position : position + len(data)] = data
    path.write_bytes(content)


def replace_bytes(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


def write_xlsx(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_xls(path, **sheets):
    book = module("xlwt").Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                sheet.write(line, at, cell)
    book.save(path)
    return path


def write_mat(path, version, **variables):
    """A dict is a structure, and a list of texts a cell array. v7 is v5 with compression."""
    if version == "7.3":
        with h5py.File(path, "w", userblock_size=512) as root:
            _write_hdf5(root, variables)
        patch(path, 0, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    else:
        cells = {
            name: np.array(value, dtype=object)
            for name, value in variables.items()
            if isinstance(value, list)
        }
        form = "4" if version == "4" else "5"
        savemat(path, variables | cells, False, form, do_compression=version == "7")
    return path


def _write_hdf5(group, variables):
    for name, value in variables.items():
        if isinstance(value, dict):
            _write_hdf5(group.create_group(name), value)
        elif isinstance(value, list):
            _write_hdf5(texts := group.file.require_group("#refs#"), {text: text for text in value})
            group[name] = np.array([[texts[text].ref] for text in value], dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            group[name] = np.array([[ord(letter)] for letter in value], dtype=np.uint16)
            group[name].attrs["MATLAB_class"] = np.bytes_("char")
        else:
            group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
