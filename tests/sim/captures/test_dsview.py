import zipfile

import numpy as np
import pytest

from pixelwire.sim.captures import read_capture
from pixelwire.spec.errors import InputError
from support.captures import edges_of, levels_of, pulses, sampled

WIDTHS = pulses(bytes.fromhex("123456 00ff80"), period=1263)
LEVELS = levels_of(WIDTHS, 25e6)[:-3]
EDGES = sampled(edges_of(WIDTHS)[0], 25e6).tolist()


def write_dsl(path, *, names="probe0 = CLK\nprobe5 = DIN", mode=0, samples=None, without="", rate="25 MHz"):
    """Probes 0 and 5, in blocks of 64 bytes. The bits that fill up the last byte are the opposite level."""
    header = (
        f"[version]\nversion = 3\n[header]\ndriver = DSLogic\ndevice mode = {mode}\ncapturefile = data\n"
        f"total samples = {samples or len(LEVELS)}\ntotal probes = 2\n"
        f"samplerate = {rate}\n{names}\n trigger5 = R\n"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header", header)
        for probe, levels in (0, np.ones_like(LEVELS)), (5, LEVELS):
            data = np.packbits(np.append(levels, [1 - levels[-1]] * 8), bitorder="little").tobytes()
            for block in sorted(range(-(-len(data) // 64)), key=str):
                if (name := f"L-{probe}/{block}") != without:
                    archive.writestr(name, data[64 * block :][:64])
    return path


@pytest.mark.parametrize("names", ["probe0 = CLK\nprobe5 = DIN", "probe0 = CLK\nprobe1 = DIN"])
def test_blocks_are_joined_and_probes_are_named(tmp_path, names):
    capture = read_capture(write_dsl(tmp_path / "a", names=names))
    assert [(c.name, c.initial, c.edges.tolist()) for c in capture.channels] == [
        ("CLK", 1, []),
        ("DIN", 0, EDGES),
    ]
    assert (capture.sample_hz, capture.end_ps) == (25e6, len(LEVELS) * 40_000)
    assert [channel.name for channel in read_capture(tmp_path / "a", ["din"]).channels] == ["DIN"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"mode": 1}, "oscilloscope or analogue mode"),
        ({"without": "L-5/3"}, "L-5/3 is missing"),
        ({"samples": 10**6}, "cut short"),
        ({"samples": 10**14}, "limit of 1,000,000 s"),
        ({"rate": "25 apples"}, "--sample-rate"),
        ({"samples": "many"}, "not a number"),
    ],
)
def test_refusals(tmp_path, damage, message):
    with pytest.raises(InputError, match=message):
        read_capture(write_dsl(tmp_path / "a", **damage))
