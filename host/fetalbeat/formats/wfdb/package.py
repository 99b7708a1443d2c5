"""Using the wfdb package, which is slow to import and so is loaded only when it is needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from warnings import catch_warnings


@contextmanager
def wfdb_package() -> Iterator[Any]:
    """Yield the package, without the warnings about its use of pandas that no user can act on."""
    with catch_warnings(action="ignore", category=DeprecationWarning):
        import wfdb

        yield wfdb
