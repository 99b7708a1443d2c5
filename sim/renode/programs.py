"""Renode's two programs: from the PATH, or else from conda-forge's package under build/."""

import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

from fetalbeat.core.errors import InputError

PACKAGE = "renode-cli=1.16.1"
PREFIX = Path(__file__).parents[2] / "build" / "renode-cli"

_INSTALLERS = ("micromamba", "mamba", "conda")
_ASSEMBLIES = "libexec/renode-cli"
# The package has no working renode-test, but holds the script that renode-test would call.
_TEST_RUNNER = "etc/conda/test-files/renode-cli/0/test-bundle/share/renode-cli/tests/run_tests.py"


@dataclass(frozen=True)
class Program:
    """How to start a program."""

    command: list[str]
    environment: dict[str, str]


def renode(prefix: Path = PREFIX) -> Program:
    """Return the emulator itself."""
    if path := shutil.which("renode"):
        return Program([path], _environment())
    _install("renode", prefix)
    return _packaged(prefix, "dotnet", prefix / _ASSEMBLIES / "Renode.dll")


def renode_test(prefix: Path = PREFIX) -> Program:
    """Return the runner of Robot suites."""
    if path := shutil.which("renode-test"):
        return Program([path], _environment())
    _install("renode-test", prefix)
    option = "--robot-framework-remote-server-full-directory"
    return _packaged(prefix, sys.executable, prefix / _TEST_RUNNER, option, prefix / _ASSEMBLIES)


def _environment(*folders: Path) -> dict[str, str]:
    # renode-test runs the first python3 on the PATH, and the suites need this project's.
    path = [sysconfig.get_path("scripts"), *map(str, folders), *os.get_exec_path()]
    return os.environ | {"PATH": os.pathsep.join(path)}


def _packaged(prefix: Path, *command: str | Path) -> Program:
    dotnet = prefix / "lib" / "dotnet"
    settings = {"DOTNET_ROOT": str(dotnet), "DOTNET_CLI_TELEMETRY_OPTOUT": "1"}
    return Program(list(map(str, command)), _environment(dotnet) | settings)


def _install(wanted: str, prefix: Path) -> None:
    stamp = prefix / f".{PACKAGE}"
    if stamp.exists():
        return
    advice = f"Install Renode 1.16 from https://renode.io, and put {wanted} on the PATH."
    installer = next(filter(shutil.which, _INSTALLERS), None)
    if installer is None:
        raise InputError(
            f"{wanted} is not on the PATH. {advice} Or install micromamba, mamba or conda, and "
            "this command will set Renode up by itself."
        )
    print(f"Setting up {PACKAGE} from conda-forge in {prefix} (1 GB, once).", flush=True)
    shutil.rmtree(prefix, ignore_errors=True)  # what an interrupted attempt left
    options = ["--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]
    if subprocess.run([installer, "create", *options, "--prefix", prefix, PACKAGE]).returncode:
        raise InputError(f"{installer} could not set up {PACKAGE}. {advice}")
    stamp.touch()
