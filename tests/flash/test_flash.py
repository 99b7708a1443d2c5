import pytest

from fetalbeat.core.errors import InputError
from sim.flash import __main__ as flash
from sim.flash.writers import PROGRAMMERS, find_writer
from sim.image import load_image
from sim.unicorn_board import UnicornBoard
from tests.emulator.build import build_elf
from tests.tools import empty_path

pytest.importorskip("tty")

from tests.flash.st_link import StLink


@pytest.fixture(scope="module")
def elf(tmp_path_factory):
    return build_elf(tmp_path_factory)


@pytest.fixture
def image(elf, tmp_path):
    path = tmp_path / "with space" / "fetalbeat.bin"
    path.parent.mkdir()
    path.write_bytes(load_image(elf).flash)
    return path


@pytest.fixture
def st_link(elf, tmp_path):
    with StLink(tmp_path / "media" / "user" / "NODE_F446RE", elf) as link:
        yield link


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    return empty_path(tmp_path / "bin", monkeypatch)


def through_drive(image, st_link):
    return flash.main([str(image), "--drive", str(st_link.drive), "--port", st_link.port])


def test_an_empty_chip_gets_the_image_and_says_its_version(image, st_link, capsys):
    (st_link.drive / "FAIL.TXT").write_text("from an earlier attempt")
    assert through_drive(image, st_link) == 0
    assert st_link.flashed == image.read_bytes()
    assert "version is protocol level 1" in capsys.readouterr().out


def test_the_earlier_firmware_is_not_taken_for_the_new(elf, image, st_link, monkeypatch):
    monkeypatch.setattr(flash, "PATIENCE_S", 0)
    board = UnicornBoard(elf)
    board.run(5)
    st_link.board, st_link.failure = board, ""
    with pytest.raises(InputError, match="has not restarted"):
        through_drive(image, st_link)


def test_the_st_links_own_complaint_is_passed_on(image, st_link):
    st_link.failure = "The interface firmware FAILED to reset/halt the target MCU"
    with pytest.raises(InputError, match="It says: The interface firmware FAILED"):
        through_drive(image, st_link)


def test_a_board_without_its_clock_is_reported(image, st_link):
    st_link.clock_wired = False
    with pytest.raises(InputError, match="clock did not start"):
        through_drive(image, st_link)


def test_nothing_is_written_to_a_folder_that_is_no_st_link(image, st_link):
    (st_link.drive / "DETAILS.TXT").unlink()
    with pytest.raises(InputError, match="is no ST-LINK's drive"):
        through_drive(image, st_link)
    assert (list(st_link.drive.iterdir()), st_link.flashed) == ([], None)


@pytest.mark.parametrize("name", PROGRAMMERS)
def test_a_programmer_is_given_the_image_and_its_address(name, image, st_link, stand_in, tmp_path):
    stand_in(name, f'printf "%s\\n" "$@" > "{tmp_path}/words"; cp "{image}" "{st_link.drive}"')
    assert flash.main([str(image), "--with", name, "--port", st_link.port]) == 0
    words = (tmp_path / "words").read_text()
    assert f"\n{image}\n0x08000000\n" in words or f"{{{image}}} 0x08000000 " in words


def test_a_programmer_that_fails_ends_the_command(image, st_link, stand_in):
    stand_in("openocd", "exit 1")
    with pytest.raises(InputError, match="openocd could not write"):
        flash.main([str(image), "--with", "openocd", "--port", st_link.port])


def test_the_drive_comes_first_then_a_programmer_then_advice(st_link, stand_in, tmp_path):
    with pytest.raises(InputError, match=r"is not mounted.*st-flash, openocd"):
        find_writer([])
    stand_in("openocd")
    assert find_writer([]).name == "openocd"
    (tmp_path / "media" / "NOD_F446RE").mkdir()  # what an unmounted drive can leave behind
    assert find_writer([tmp_path / "media"]).name == str(st_link.drive)
    (tmp_path / "media" / "NOD_F446RE" / "MBED.HTM").touch()
    with pytest.raises(InputError, match="set DRIVE to one of"):
        find_writer([tmp_path / "media"])
