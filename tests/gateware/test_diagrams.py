import runpy

import pytest

from support.samples import ROOT


@pytest.mark.slow
def test_the_committed_diagrams_are_what_the_cores_do_today():
    diagrams = runpy.run_path(ROOT / "docs" / "diagrams.py")["DIAGRAMS"]
    committed = {name: (ROOT / "docs" / "images" / name).read_text(encoding="utf-8") for name in diagrams}
    assert committed, "there are no diagrams"
    assert committed == {name: draw() for name, draw in diagrams.items()}, "run python docs/diagrams.py"
