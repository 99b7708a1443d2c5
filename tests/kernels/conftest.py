"""The kernels, built once for each path that their inner loops can take."""

from pathlib import Path

import pytest

from benchmarks.speed.machine import COMPILERS, build_kernels
from tests import sanitizers
from tests.avr import build_for_avr
from tests.kernels.emulated import EmulatedDriver
from tests.kernels.strategies import joined
from tests.tools import missing

DRIVER = Path(__file__).with_name("driver.c")


@pytest.fixture(scope="session", params=["plain", "avx2", "m4-gcc", "m4-zig", "16-bit"])
def run(request, tmp_path_factory):
    """A function from a kernel's name and its input, as driver.c lists them, to its output."""
    path, _, compiler = request.param.partition("-")
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "16-bit":
        return _through_text(build_for_avr(DRIVER, ["shared_c"], folder))
    return _emulated(compiler, folder) if path == "m4" else _sanitized(path, folder)


def _emulated(compiler, folder):
    if compiler not in COMPILERS:
        missing("arm-none-eabi-gcc is not on the PATH")
    elf = build_kernels(folder, compiler)
    assert b"fb_m4_filter" in elf.read_bytes()
    return EmulatedDriver(elf)


def _sanitized(path, folder):
    with pytest.MonkeyPatch.context() as patch:
        if path == "plain":
            patch.setattr(sanitizers, "FLAGS", [*sanitizers.FLAGS, "-DFB_PLAIN_C"])
        program = sanitizers.build_sanitized(DRIVER, ["shared_c"], folder)
    taken = program(["path"], b"").decode()
    if path == "avx2" and taken == "plain":
        pytest.skip("this processor or compiler has no AVX2")
    assert taken == path
    return _through_text(program)


def _through_text(program):
    def run(kernel, sizes, arrays):
        numbers = [*sizes, *joined([len(array), *array] for array in arrays)]
        output = program([kernel], " ".join(map(str, numbers)).encode())
        return [int(word, 0) for word in output.split()]

    return run
