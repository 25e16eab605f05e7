import numpy as np

from pixelwire.host import ColourSettings, Layout, Pipeline
from pixelwire.host.rendering.preview import Preview
from support.content import strip


def drawn(lanes, frame):
    pipeline = Pipeline(lanes, ColourSettings(raw=True))
    return np.asarray(Preview(Layout(lanes), pipeline).draw(pipeline.process(frame)).convert("RGB"))


def test_a_long_strip_is_folded_like_lines_of_text():
    frame = np.zeros((200, 3), np.uint8)
    frame[:, 0] = 255
    picture = drawn(strip(200), frame)
    assert 1 < picture.shape[1] / picture.shape[0] < 4
    one = np.argwhere(drawn(strip(200), frame[:1])[..., 0] == 255)
    assert np.count_nonzero(picture[..., 0] == 255) == 200 * len(one) and one.max() < 24


def test_a_colour_with_white_added_keeps_its_tint():
    assert drawn(strip(1, "sk6812-rgbw"), [[255, 0, 0, 255]])[12, 12].tolist() == [255, 188, 188]
