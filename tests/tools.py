"""How a test says that it needs a tool which not every user has.

Without the tool the test is skipped, with a reason. Where CI=true, it fails instead.
"""

import importlib
import os
import shutil

import pytest


def missing(reason):
    """End the test for want of a tool, such as a library that did not load."""
    __tracebackhide__ = True
    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    stop(reason)


def program(*names):
    """Return the path of the first of these programs that is on the PATH."""
    __tracebackhide__ = True
    for name in names:
        if path := shutil.which(name):
            return path
    return missing(f"{names[0]} is not on the PATH")


def module(name):
    """Import an optional module. An OSError means that a shared library under it is missing."""
    __tracebackhide__ = True
    try:
        return importlib.import_module(name)
    except (ImportError, OSError) as error:
        return missing(f"{name} cannot be imported: {error}")


def empty_path(folder, monkeypatch):
    """Leave only this new folder on the PATH. Returns a function that puts a shell script there."""
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def stand_in(name, script=""):
        (folder / name).write_text(f"#!/bin/sh\nPATH={os.defpath}\n{script}\n")
        (folder / name).chmod(0o755)
        return str(folder / name)

    return stand_in
