"""Animated WebP, against libwebp's own reading of the whole file."""

import contextlib
import io
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageSequence

from pixelwire.spec import InputError
from support.content import read, strip

SIDE = 12
LAYOUT = strip(SIDE**2), f"{SIDE}x{SIDE}"


def chunk(kind, content):
    return struct.pack("<4sI", kind, len(content)) + content + bytes(len(content) % 2)


def numbers(*values):
    return b"".join(value.to_bytes(3, "little") for value in values)


def animation(frames, *, side=SIDE, more=b""):
    """From (picture, x, y, flags, options): Pillow's encoder picks its own places and flags."""
    body = chunk(b"VP8X", b"\x12\0\0\0" + numbers(side - 1, side - 1)) + chunk(b"ANIM", b"\xff" * 6)
    for picture, x, y, flags, options in frames:
        Image.fromarray(picture).save(still := io.BytesIO(), "WEBP", **options)
        data = still.getvalue()
        header = numbers(x // 2, y // 2, picture.shape[1] - 1, picture.shape[0] - 1, 50) + bytes([flags])
        body += chunk(b"ANMF", header + data[30 if data[12:16] == b"VP8X" else 12 :])
    return chunk(b"RIFF", b"WEBP" + body + more)


def random_frames(seed, count=8):
    random = np.random.default_rng(seed)
    for _ in range(count):
        shape = *random.integers(1, 9, 2), random.choice([3, 4])
        x, y, flags = (random.integers([3, 3, 4]) * [2, 2, 1]).tolist()
        yield (
            random.integers(256, size=shape, dtype=np.uint8),
            x,
            y,
            flags,
            {"lossless": random.random() < 0.5},
        )


def as_libwebp_reads(path):
    with Image.open(path) as image:
        frames = np.array(
            [np.asarray(frame.convert("RGBA"), float) for frame in ImageSequence.Iterator(image)]
        )
    return (frames[..., :3] * frames[..., 3:] / 255).reshape(len(frames), -1, 3)


@pytest.mark.parametrize("seed", range(12))
def test_frames_are_placed_blended_and_cleared(tmp_path, seed):
    (path := tmp_path / "a.webp").write_bytes(animation(random_frames(seed), more=chunk(b"odd ", b"1")))
    frames, ends = read(path, *LAYOUT)
    assert np.abs(frames - as_libwebp_reads(path)).max() < 4  # its blending rounds down at every frame
    assert ends == pytest.approx(np.arange(1, 9) * 0.05)


@pytest.mark.parametrize("options", [{"lossless": True}, {"allow_mixed": True}, {"minimize_size": True}])
def test_what_an_encoder_makes_of_a_moving_square(tmp_path, options):
    pictures = np.zeros((5, SIDE, SIDE, 4), np.uint8)
    pictures[:, -2:] = 0, 90, 0, 255
    for step, picture in enumerate(pictures):
        picture[step : step + 3, 2 * step : 2 * step + 3] = 250, 0, 50 * step, 255 - 40 * step
    first, *rest = map(Image.fromarray, pictures)
    first.save(path := tmp_path / "a.webp", save_all=True, append_images=rest, **options)
    assert np.abs(read(path, *LAYOUT)[0] - as_libwebp_reads(path)).max() < 1


def test_exif_rotation_turns_every_frame(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # clockwise
    first, second = (Image.fromarray(np.uint8([[level, 0]])) for level in (250, 100))
    first.save(tmp_path / "a.webp", save_all=True, append_images=[second], exif=exif, lossless=True)
    assert read(tmp_path / "a.webp", strip(2), "1x2")[0][..., 0].tolist() == [[250, 0], [100, 0]]


@pytest.mark.parametrize(
    ("side", "count", "message"),
    [(8001, 1, "over the limit"), (1, 8, "outside the picture"), (SIDE, 0, "holds no frames")],
)
def test_impossible_animations_are_refused(tmp_path, side, count, message):
    (tmp_path / "a.webp").write_bytes(animation(random_frames(0, count), side=side))
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.webp", *LAYOUT)


WHOLE = animation(random_frames(1, 3))


@settings(max_examples=200)
@given(st.integers(0, len(WHOLE) - 1), st.integers(0, 255))
def test_a_damaged_byte_gives_frames_or_a_refusal(tmp_path_factory, at, byte):
    (path := tmp_path_factory.getbasetemp() / "a.webp").write_bytes(
        WHOLE[:at] + bytes([byte]) + WHOLE[at + 1 :]
    )
    with contextlib.suppress(InputError):
        assert read(path, *LAYOUT)[0].shape[1:] == (SIDE**2, 3)
