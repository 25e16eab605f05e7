"""Outside programs that some tests need."""

import shutil

import pytest


def program(*names):
    """The path of the first of these that is installed. The test is skipped where none is."""
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"{names[0]} is not installed")
