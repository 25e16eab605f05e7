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
        (Image.new("RGBA", (1, 1), (200, 100, 0, 51)), "a.qoi", [40, 20, 0]),
        (Image.new("RGB", (4, 4), (1, 2, 3)), "a.jp2", [1, 2, 3]),
        (Image.new("I;16", (4, 4), 40_001), "a.j2k", [40_001] * 3),
    ],
    ids=lambda value: getattr(value, "mode", None),
)
def test_every_mode(tmp_path, image, name, expected):
    image.save(tmp_path / name)
    path = (tmp_path / name).rename(tmp_path / "wrongly named.DAT")
    assert read(path, strip(1))[0].tolist() == [[expected]]


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.webp", "a.tiff", "a.avif"])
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


def png(depth, colour_type, row, transparent=b""):
    """One pixel, written from the specification: Pillow saves none of these kinds."""
    header = struct.pack(">IIBBBBB", 1, 1, depth, colour_type, 0, 0, 0)
    chunks = [b"IHDR" + header, *[b"tRNS" + transparent] * bool(transparent)]
    chunks += [b"IDAT" + zlib.compress(b"\0" + row), b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def words(*values):
    return np.array(values, ">u2").tobytes()


DEEP = [0x1234, 0x00FF, 0xFEDC]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ((16, 2, words(*DEEP)), DEEP),
        ((16, 2, words(*DEEP), words(*DEEP)), [0, 0, 0]),
        ((16, 2, words(*DEEP), words(0x12, 0x00, 0xFE)), DEEP),
        ((16, 6, words(5005, 500, 0, 13_107)), [1001, 100, 0]),
        ((16, 4, words(5005, 13_107)), [1001] * 3),
        ((2, 0, b"\x80", words(2)), [0, 0, 0]),
        ((4, 0, b"\x30", words(3)), [0, 0, 0]),
        ((4, 0, b"\x30", words(2)), [51] * 3),
    ],
)
def test_deep_and_keyed_pngs(tmp_path, kind, expected):
    (tmp_path / "a.png").write_bytes(png(*kind))
    assert read(tmp_path / "a.png", strip(1))[0].tolist() == [[expected]]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("deflated", [False, True])
def test_a_rotated_tiff_keeps_16_bit_colour(tmp_path, order, deflated):
    data = np.array([DEEP, DEEP[::-1]], f"{order}u2").tobytes()
    data = zlib.compress(data) if deflated else data
    tags = {
        256: 2,
        257: 1,
        258: 16,
        259: 8 if deflated else 1,
        262: 2,
        273: 8,
        274: 8,
        277: 3,
        279: len(data),
    }
    (tmp_path / "a.tiff").write_bytes(
        struct.pack(f"{order}2sHI64sH", b"II" if order == "<" else b"MM", 42, 72, data, len(tags))
        + b"".join(struct.pack(f"{order}HHIH2x", tag, 3, 1, value) for tag, value in tags.items())
        + bytes(4)
    )
    assert read(tmp_path / "a.tiff", strip(2), "1x2")[0].tolist() == [[DEEP[::-1], DEEP]]


def test_an_animated_avif(tmp_path):
    first, *rest = (Image.new("RGB", (16, 16), colour) for colour in COLOURS)
    first.save(tmp_path / "a.avif", save_all=True, append_images=rest, duration=[40, 500, 120])
    frames, ends = read(tmp_path / "a.avif", strip(1))
    assert np.abs(frames[:, 0] - COLOURS).max() <= 4 and ends == pytest.approx([0.04, 0.54, 0.66])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.webp"])
@pytest.mark.parametrize("exif", [b"not EXIF data at all", b"II*\0\x08\0\0\0\x05\0\x12\x01\x03\0"])
def test_damaged_exif_data_neither_stops_a_picture_nor_warns(tmp_path, name, exif):
    Image.new("L", (8, 8), 200).save(tmp_path / name, exif=b"Exif\0\0" + exif, lossless=True)
    assert read(tmp_path / name, strip(1))[0].tolist() == [[[200] * 3]]


def test_a_heic_photograph_is_not_called_a_damaged_video(tmp_path):
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic")
    with pytest.raises(InputError, match="Export it as JPEG"):
        open_source(str(tmp_path / "a.heic"))
