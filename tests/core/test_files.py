import pytest

from fetalbeat import InputError
from fetalbeat.core.files import replacing, write_text


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "new folder" / "file.txt"
    write_text(path, "old")

    def fail():
        with replacing(path) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [
        ("file.txt", "old")
    ]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"below\.txt: cannot be written"):
        write_text(tmp_path / "file" / "below.txt", "text")
