"""Building the firmware for the tests."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

from filelock import FileLock

from tests.tools import program

ROOT = Path(__file__).parents[2]

# As if the virtual environment were active: cmake, ninja and ziglang may be only there.
ENVIRONMENT = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}


def build_elf(tmp_path_factory, compiler=""):
    """Build once for all of pytest's workers, by default with the compiler that `make` takes."""
    compiler = compiler or ("gcc" if shutil.which("arm-none-eabi-gcc") else "zig")
    if compiler == "gcc":
        program("arm-none-eabi-gcc")

    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"{compiler}-firmware"
    elf = folder / "fetalbeat.elf"
    with FileLock(folder.with_suffix(".lock")):
        if not elf.exists():
            toolchain = ROOT / "firmware" / "stm32f4" / "toolchain.cmake"
            options = ["-GNinja", f"--toolchain={toolchain}", f"-DFB_COMPILER={compiler}"]
            for arguments in (["-S", ROOT, "-B", folder, *options], ["--build", folder]):
                subprocess.run(["cmake", *arguments], env=ENVIRONMENT, check=True)
    return elf
