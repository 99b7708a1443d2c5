import pytest

from fetalbeat.formats.wfdb.package import wfdb_package


@pytest.fixture
def wfdb():
    """PhysioNet's own package, to write files for our readers and to open those that we write."""
    with wfdb_package() as package:
        yield package
