"""Outside programs that some tests need."""

import shutil

import pytest


def program(name):
    """The program's path. The test is skipped where it is not installed."""
    return shutil.which(name) or pytest.skip(f"{name} is not installed")
