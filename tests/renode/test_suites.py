"""What can be checked without Renode. `make renode` runs the suites themselves."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from fetalbeat.core.errors import InputError
from sim.renode import programs
from sim.renode.loopback import confined
from tests.emulator.scenarios import SCENARIOS
from tests.tools import empty_path, missing, program

SUITES = sorted(Path(__file__).parent.glob("*.robot"))


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    return empty_path(tmp_path / "bin", monkeypatch)


def test_the_suites_play_every_scenario_once():
    text = "".join(suite.read_text() for suite in SUITES)
    assert sorted(re.findall(r"Play Scenario +(\w+)", text)) == sorted(SCENARIOS)


def test_a_renode_on_the_path_comes_first(stand_in, tmp_path):
    stand_in("micromamba", "exit 1")
    runner, emulator = stand_in("renode-test"), stand_in("renode")
    assert programs.renode_test(tmp_path / "env").command == [runner]
    assert programs.renode(tmp_path / "env").command == [emulator]


@pytest.mark.parametrize("installer", ["micromamba", "mamba", "conda"])
def test_the_package_is_set_up_once_from_conda_forge_alone(installer, stand_in, tmp_path):
    prefix, calls = tmp_path / "env", tmp_path / "calls"
    stand_in(installer, f'echo "$@" >> "{calls}"; mkdir "{prefix}"')
    assert programs.renode_test(prefix).command[0] == sys.executable
    assert programs.renode(prefix).environment["DOTNET_ROOT"] == str(prefix / "lib" / "dotnet")
    (call,) = calls.read_text().splitlines()
    assert f"--override-channels --channel conda-forge --prefix {prefix} renode-cli=" in call


def test_a_set_up_that_failed_half_way_is_not_taken_for_done(stand_in, tmp_path):
    stand_in("conda", f'mkdir "{tmp_path}/env"; exit 1')
    for _ in range(2):
        with pytest.raises(InputError, match="conda could not set up"):
            programs.renode_test(tmp_path / "env")


@pytest.mark.usefixtures("stand_in")
def test_with_no_installer_the_message_says_how_to_get_renode(tmp_path):
    with pytest.raises(InputError, match=r"renode\.io.*micromamba, mamba or conda"):
        programs.renode_test(tmp_path / "env")


def test_a_confined_program_has_a_network_of_its_own_with_a_working_loopback():
    if subprocess.run([program("unshare"), "--map-root-user", "--net", "true"]).returncode:
        missing("this system allows no network namespaces")
    code = """import os, socket
server = socket.create_server(("127.0.0.1", 0))
socket.create_connection(server.getsockname())
print(os.readlink("/proc/self/ns/net"), end="")"""
    namespace = subprocess.check_output(confined([sys.executable, "-c", code]), text=True)
    assert namespace != str(Path("/proc/self/ns/net").readlink())


def test_where_that_is_not_allowed_the_program_runs_with_a_warning(stand_in, capsys, monkeypatch):
    stand_in("unshare", "exit 1")
    monkeypatch.setenv("CI", "true")
    with pytest.raises(SystemExit, match="CI requires one"):
        confined(["renode"])
    monkeypatch.delenv("CI")
    assert confined(["renode"]) == ["renode"]
    assert "can be reached from the network" in capsys.readouterr().err
