"""Real captures and shows from other people. Their licences and sizes keep them out of the repository."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
_FOLDER = Path(os.environ.get("PIXELWIRE_SAMPLES", ROOT.parent / "shared"))


def sample(relative):
    """The path of a real file. The test is skipped where it is absent."""
    path = _FOLDER / relative
    if not path.exists():
        pytest.skip(f"{relative} is not here; set PIXELWIRE_SAMPLES to a folder that holds it")
    return path
