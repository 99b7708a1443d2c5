"""That the checks can fail, and that the manual shows the circuit. `make front-end` runs them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from fetalbeat.core.errors import InputError
from sim.front_end.bench import Bench
from sim.front_end.checks import burst_checks, crosstalk_check, headroom_check, tones_v
from sim.front_end.parts import read_parts
from sim.front_end.timing import read_timing
from sim.unicorn_board.timers import Strobe
from tests.emulator.build import ROOT, build_elf
from tests.tools import empty_path, program


@pytest.fixture(scope="module")
def timing(tmp_path_factory):
    return read_timing(build_elf(tmp_path_factory))


@pytest.fixture
def bench(timing):
    program("ngspice")
    return Bench(timing)


def failures(checks):
    return [check.name for check in checks if not check.passed]


def test_a_strobe_too_soon_after_the_burst_fails_the_recovery(bench):
    assert failures(burst_checks(bench)) == []
    early = replace(bench.timing, strobes=(Strobe(66e-6, 69e-6), *bench.timing.strobes[1:]))
    assert failures(burst_checks(Bench(early))) == ["Recovered at"]


def test_still_tissue_fits_at_40_db_and_clips_at_50(bench):
    assert (headroom_check(bench, 40).passed, headroom_check(bench, 50).passed) == (True, False)


def test_a_leak_is_measured_above_a_drift():
    times_s = np.arange(24) / 3000
    outputs_v = np.sin(2 * np.pi * np.outer(times_s, [250, 375, 500]) + 1)
    outputs_v[:, 2] += 0.1 * outputs_v[:, 1] + np.exp(-times_s / 0.004)
    check = crosstalk_check(tones_v(times_s, outputs_v))
    assert (check.value, check.passed) == (pytest.approx(-20, abs=0.2), False)


def test_without_ngspice_the_message_says_how_to_get_it(timing, tmp_path, monkeypatch):
    empty_path(tmp_path / "bin", monkeypatch)
    with pytest.raises(InputError, match="apt install ngspice"):
        Bench(timing).noise_v_per_root_hz()


def test_the_schematic_shows_every_part_with_its_value():
    drawing = (ROOT / "docs" / "front-end.svg").read_text("utf-8")
    labels = re.findall(r">([RCLDU]\d+[A-D]?)</tspan>\s*<tspan[^>]*>([^<]*)<", drawing)
    assert dict(labels) == read_parts()


def test_the_parts_list_has_every_part_with_its_value():
    page = (ROOT / "docs" / "front-end.md").read_text("utf-8")
    rows = re.findall(r"^\| ((?:[RCLDU]\d+[A-D]?,? ?)+) \| ([^|]*) \|", page, re.M)
    assert {name: value for names, value in rows for name in names.split(", ")} == read_parts()
