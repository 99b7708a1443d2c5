"""Writes the C source of the cffi extension: `make_binding.py OUTPUT HEADER...`.

The declarations are read from the headers themselves, so the two cannot drift apart.
"""

import re
import sys
from graphlib import TopologicalSorter
from pathlib import Path

from cffi import FFI

# cffi has no preprocessor. The only directive that it reads is `#define NAME INTEGER`.
UNREADABLE_DIRECTIVE = re.compile(
    r"^#(?!define \w+ +(?:0x[0-9A-Fa-f]+|\d+)[uUlL]* *(?:/\*|$))(?:.*\\\n)*.*", re.MULTILINE
)
INCLUDE = re.compile(r'^#include "(.+)"', re.MULTILINE)


def in_include_order(headers: list[Path]) -> list[Path]:
    """Put each header after those that it includes, since cffi must see a type before its use."""
    by_name = {header.name: header for header in headers}
    includes = {
        header: [
            by_name[name]
            for name in INCLUDE.findall(header.read_text(encoding="utf-8"))
            if name in by_name
        ]
        for header in headers
    }
    return list(TopologicalSorter(includes).static_order())


def write_binding(output: str, headers: list[Path]) -> None:
    ffi = FFI()
    for header in headers:
        ffi.cdef(UNREADABLE_DIRECTIVE.sub("", header.read_text(encoding="utf-8")))
    includes = "".join(f'#include "{header.name}"\n' for header in headers)
    ffi.set_source("fetalbeat.kernels._native", includes)
    ffi.emit_c_code(output)


if __name__ == "__main__":
    write_binding(sys.argv[1], in_include_order([Path(name) for name in sys.argv[2:]]))
