import re
import shutil
import subprocess

import pytest

from sim import image
from sim.load import measure_load
from sim.unicorn_board import UnicornBoard
from sim.unicorn_board.core import Core
from sim.unicorn_board.counter import InstructionCounter
from tests.emulator.scenarios import (
    assert_equal_to_the_hosts_kernel,
    connect,
    full_scale_noise,
    listen,
)
from tests.tools import program

BUDGET_PER_S = 8e6  # a fifth of a 40-MIPS dsPIC


def test_the_image_fits_32_kib_of_flash_and_16_kib_of_ram(each_elf):
    built = image.load_image(each_elf)
    assert 0 < len(built.flash) <= 32 * 1024
    assert 0 < built.stack_bytes < built.ram_bytes <= 16 * 1024


def test_the_heaviest_stream_keeps_to_the_load_and_leaves_a_quarter_of_the_stack(each_elf):
    load = measure_load(each_elf, all_gates=True)
    fewest_per_s = 3 * 3000 * 121 / 2  # the band-pass alone, at two taps an instruction
    assert fewest_per_s < load.instructions_per_s <= BUDGET_PER_S
    assert 0 < load.stack_bytes <= 0.75 * image.load_image(each_elf).stack_bytes


@pytest.mark.parametrize("instructions_per_s", [BUDGET_PER_S, 13.7e6])
def test_samples_stay_exact_on_a_core_so_slow_that_interrupts_land_everywhere(
    each_elf, instructions_per_s
):
    inputs = full_scale_noise(seconds=2)
    link = connect(UnicornBoard(each_elf, [inputs], instructions_per_s=instructions_per_s))
    link.start(all_gates=True)
    blocks, reports = listen(link, 1)
    assert_equal_to_the_hosts_kernel(blocks, inputs)
    assert (link.lost_samples, reports[-1].overruns) == (0, 0)


def test_three_nops_follow_the_wfi_as_the_errata_ask(each_elf):
    objdump = program("arm-none-eabi-objdump")
    listing = subprocess.check_output([objdump, "-d", "--no-show-raw-insn", each_elf], text=True)
    words = re.findall(r"^ +\w+:\t(\w+)", listing, re.M)
    assert [words[at + 1 : at + 4] for at, word in enumerate(words) if word == "wfi"] == [
        ["nop"] * 3
    ]


def test_the_counter_agrees_with_unicorns_own_count():
    nop, wide_nop, branch_back = b"\x00\xbf", b"\xaf\xf3\x00\x80", b"\xfb\xe7"
    vectors = (image.RAM_START + 8).to_bytes(4, "little") + (image.FLASH_START + 9).to_bytes(
        4, "little"
    )
    core = Core(image.Image(vectors + nop + wide_nop + branch_back, ram_bytes=8))
    counter = InstructionCounter(core)
    core.run(3000 - 1)
    assert counter.total == 3000  # the last block is counted whole


def test_the_bin_is_what_objcopy_makes(each_elf, tmp_path, capsys):
    copy = tmp_path / "fetalbeat.elf"
    shutil.copy(each_elf, copy)
    image.main(copy)
    objcopy = program("arm-none-eabi-objcopy")
    subprocess.run([objcopy, "-O", "binary", copy, tmp_path / "gnu"], check=True)
    expected = (tmp_path / "gnu").read_bytes()
    assert (tmp_path / "fetalbeat.bin").read_bytes() == expected
    assert f" {len(expected)} bytes" in capsys.readouterr().out
