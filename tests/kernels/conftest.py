"""The kernels, built once for each path that their inner loops can take."""

from pathlib import Path

import pytest

from benchmarks.speed.machine import COMPILERS, build_kernels
from tests import sanitizers
from tests.kernels.emulated import EmulatedDriver
from tests.kernels.strategies import joined
from tests.tools import missing


@pytest.fixture(scope="session", params=["plain", "avx2", "m4-gcc", "m4-zig"])
def run(request, tmp_path_factory):
    """A function from a kernel's name and its input, as driver.c lists them, to its output."""
    path, _, compiler = request.param.partition("-")
    folder = tmp_path_factory.mktemp(request.param)
    return _emulated(compiler, folder) if path == "m4" else _sanitized(path, folder)


def _emulated(compiler, folder):
    if compiler not in COMPILERS:
        missing("arm-none-eabi-gcc is not on the PATH")
    elf = build_kernels(folder, compiler)
    assert b"fb_m4_filter" in elf.read_bytes()
    return EmulatedDriver(elf)


def _sanitized(path, folder):
    driver = Path(__file__).with_name("driver.c")
    with pytest.MonkeyPatch.context() as patch:
        if path == "plain":
            patch.setattr(sanitizers, "FLAGS", [*sanitizers.FLAGS, "-DFB_PLAIN_C"])
        program = sanitizers.build_sanitized(driver, ["shared_c"], folder)
    taken = program(["path"], b"").decode()
    if path == "avx2" and taken == "plain":
        pytest.skip("this processor or compiler has no AVX2")
    assert taken == path

    def run(kernel, sizes, arrays):
        numbers = [*sizes, *joined([len(array), *array] for array in arrays)]
        output = program([kernel], " ".join(map(str, numbers)).encode())
        return [int(word) for word in output.split()]

    return run
