import pytest

from pixelwire.host.layout import Layout
from pixelwire.spec import Lane, find_chip


@pytest.fixture
def load(tmp_path):
    def load(text, leds, name="shape.csv", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return Layout([Lane(find_chip("in-pi42"), leds)], tmp_path / name, **options)

    return load
