"""Building and running a C test program on an emulated core whose `int` has 16 bits."""

import os
import subprocess

from tests.sanitizers import ROOT
from tests.tools import missing, program

SUPPORT = ROOT / "sim" / "avr"
FLAGS = ["-std=c99", "-O2", "-mmcu=atmega1284p", "-Dmain=program_main"]


def build_for_avr(driver, folders, output_folder):
    """As `build_sanitized`, for a program that takes one argument."""
    elf, emulator = output_folder / f"{driver.stem}.elf", output_folder / "emulator"
    sources = [source for folder in folders for source in sorted((ROOT / folder).glob("*.c"))]
    includes = [f"-I{ROOT / folder}" for folder in folders]
    cross_compiler, compiler = program("avr-gcc"), os.environ.get("CC", "cc")
    _require([cross_compiler, *FLAGS], "stdio.h", "avr-libc")
    _require([compiler], "simavr/sim_avr.h", "libsimavr-dev")
    subprocess.run(
        [cross_compiler, *FLAGS, *includes, SUPPORT / "streams.c", driver, *sources, "-o", elf],
        check=True,
    )
    subprocess.run([compiler, SUPPORT / "emulator.c", "-lsimavr", "-o", emulator], check=True)

    def run(arguments, data):
        (argument,) = arguments
        done = subprocess.run(
            [emulator, elf], input=f"{argument}\n".encode() + data, capture_output=True, timeout=300
        )
        assert done.returncode == 0, done.stderr.decode(errors="replace")
        return done.stdout

    return run


def _require(compiler, header, package):
    probe = f"#include <{header}>\n".encode()
    if subprocess.run([*compiler, "-E", "-"], input=probe, capture_output=True).returncode:
        missing(f"{package} is not installed")
