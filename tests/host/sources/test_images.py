import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from pixelwire.host.sources.opening import open_source
from pixelwire.spec import InputError
from support.content import read, strip

COLOURS = [(255, 0, 0), (0, 255, 0), (0, 0, 255)]


def palette(**info):
    image = Image.new("P", (1, 1), 1)
    image.putpalette([0, 0, 0, 10, 20, 30])
    image.info.update(info)
    return image


@pytest.mark.parametrize(
    ("image", "name", "expected"),
    [
        (Image.new("RGB", (1, 1), (1, 2, 3)), "a.bmp", [1, 2, 3]),
        (Image.new("1", (1, 1), 1), "a.png", [255] * 3),
        (Image.new("L", (1, 1), 77), "a.png", [77] * 3),
        (Image.new("LA", (1, 1), (200, 51)), "a.png", [40] * 3),
        (Image.new("RGBA", (1, 1), (200, 100, 0, 51)), "a.png", [40, 20, 0]),
        (palette(), "a.gif", [10, 20, 30]),
        (palette(transparency=1), "a.png", [0, 0, 0]),
        (Image.new("I;16", (1, 1), 40_001), "a.png", [40_001] * 3),
        (Image.new("I;16B", (1, 1), 0x0101), "a.tiff", [0x0101] * 3),
        (Image.new("I;16", (9, 5), 300), "a.pgm", [300] * 3),
        (Image.new("CMYK", (1, 1), (255, 0, 255, 0)), "a.tiff", [0, 255, 0]),
        (Image.new("CMYK", (8, 8), (0, 255, 255, 0)), "a.jpg", [255, 0, 0]),
    ],
    ids=lambda value: getattr(value, "mode", None),
)
def test_every_mode(tmp_path, image, name, expected):
    image.save(tmp_path / name)
    path = (tmp_path / name).rename(tmp_path / "wrongly named.DAT")
    assert read(path, strip(1))[0].tolist() == [[expected]]


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.webp", "a.tiff"])
def test_exif_rotation(tmp_path, name):
    exif = Image.Exif()
    exif[0x0112] = 6  # to be turned clockwise, which brings the left side to the top
    Image.fromarray(np.kron([[250, 0]], np.ones((16, 16))).astype(np.uint8)).save(tmp_path / name, exif=exif)
    assert read(tmp_path / name, strip(2), "1x2")[0][0, :, 0].tolist() == pytest.approx([250, 0], abs=3)


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
def test_animations_keep_their_frame_times(tmp_path, name):
    first, *rest = (Image.new("RGB", (4, 4), colour) for colour in COLOURS)
    first.save(tmp_path / name, save_all=True, append_images=rest, duration=[40, 500, 120], lossless=True)
    frames, ends = read(tmp_path / name, strip(1))
    assert np.array_equal(frames[:, 0], COLOURS)
    assert ends == pytest.approx([0.04, 0.54, 0.66])


def test_an_apngs_stand_in_picture_is_not_played_and_no_time_means_a_tenth(tmp_path):
    first, *rest = (Image.new("RGB", (4, 4), colour) for colour in COLOURS)
    first.save(tmp_path / "a.png", save_all=True, append_images=rest, default_image=True, duration=0)
    frames, ends = read(tmp_path / "a.png", strip(1))
    assert np.array_equal(frames[:, 0], COLOURS[1:]) and ends == [0.1, 0.2]


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
@pytest.mark.parametrize("share", [0.002, 0.51, 0.97])
def test_a_truncated_animation_is_refused_on_opening(tmp_path, name, share):
    path = tmp_path / name
    first, *rest = map(Image.fromarray, np.random.default_rng(0).integers(0, 256, (24, 24, 24), np.uint8))
    first.save(path, save_all=True, append_images=rest, lossless=True)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share)])
    with pytest.raises(InputError, match="truncated"):
        open_source(str(path))


def test_a_truncated_photograph_gives_no_frame(tmp_path):
    path = tmp_path / "a.jpg"
    Image.effect_noise((64, 64), 50).save(path)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="truncated"):
        read(path, strip(1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [8001, 10_000, 100_000])
def test_an_image_past_the_limit_is_refused_from_its_header(tmp_path, side):
    path = tmp_path / "a.png"
    Image.new("L", (1, 1)).save(path)
    data = bytearray(path.read_bytes())
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    path.write_bytes(data)
    with pytest.raises(InputError, match="limit of 64,000,000 pixels"):
        open_source(str(path))
