"""The rewriter against synthesis itself: each memory has a twin that was built with the final contents."""

import json
import random
import re
from collections import Counter

import pytest
from amaranth import Cat, Elaboratable, Module, Signal
from amaranth.lib import io
from amaranth.lib.memory import Memory

from pixelwire.gateware.yosys import run_tool
from pixelwire.platforms.bitstream import Project, build_design, finished
from pixelwire.platforms.block_rams import placeholders, rewrite
from pixelwire.platforms.boards import platform_for
from pixelwire.spec.errors import ToolError


class Memories(Elaboratable):
    def __init__(self, *images):
        self.memories = [item for image in images for item in image.items()]

    def elaborate(self, platform):
        m, noise, parities = Module(), Signal(32), []
        m.d.sync += noise.eq(Cat(noise[31] ^ ~noise[21], noise))
        for name, words in self.memories:
            memory = Memory(shape=16, depth=len(words), init=words, attrs={"ram_style": "block"})
            m.submodules += memory
            read = memory.read_port()
            m.d.comb += read.addr.eq(noise)
            if name == "written":
                write = memory.write_port()
                m.d.comb += [write.addr.eq(noise[3:]), write.data.eq(noise[9:]), write.en.eq(noise[30])]
                m.d.comb += read.en.eq(~write.en)
            parities.append(Signal())
            m.d.sync += parities[-1].eq(read.data.xor())
        m.submodules.pin = pin = io.FFBuffer("o", platform.header(platform.board.pins[0]))
        m.d.comb += pin.o.eq(Cat(parities).xor())
        return m


def contents(bitstream, packer, folder):
    """How often each block RAM's contents occur, by the maker's unpacker. It checks the CRCs too."""
    (folder / "packed").write_bytes(bitstream)
    run_tool(packer.replace("pack", "unpack"), ["packed", "unpacked"], cwd=folder)
    blocks = re.findall(r"\.(?:ram_data|bram_init) .*\n((?:[\w ]+\n)+)", (folder / "unpacked").read_text())
    return Counter(block for block in blocks if block.strip("0 \n"))


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    ("board", "packer", "depths"),
    [
        ("icebreaker", "icepack", {"least": 256, "odd": 768, "written": 2048}),
        ("ulx3s-12f", "ecppack", {"least": 512, "odd": 1536, "written": 4096}),
    ],
)
def test_rewritten_block_rams_hold_what_synthesis_would_have_put_there(board, packer, depths, tmp_path):
    chance = random.Random(1)
    image = {name: [chance.getrandbits(16) for _ in range(depth)] for name, depth in depths.items()}
    built = build_design(Memories(placeholders(image), image), out=tmp_path, board=board).path.read_bytes()
    layout = platform_for(board).ram_layout
    rewritten = rewrite(built, layout, image)
    before, after = (contents(bitstream, packer, tmp_path) for bitstream in (built, rewritten))

    assert set(before.values()) == {1}
    assert set(after.values()) == {2}
    assert after.keys() < before.keys()
    assert rewrite(built, layout, placeholders(image)) == built
    with pytest.raises(ToolError, match="'absent' is not in a block RAM"):
        rewrite(built, layout, image | {"absent": [0] * 512})
    changed = next(at for at, (old, new) in enumerate(zip(built, rewritten, strict=True)) if old != new)
    with pytest.raises(ToolError, match=r"(?i)crc"):  # so the unpacker would have seen a wrong one
        contents(rewritten[: changed + 1] + built[changed + 1 :], packer, tmp_path)


@pytest.mark.slow
@pytest.mark.long
def test_a_gowins_rewritten_block_rams_hold_what_synthesis_would_have_put_there(tmp_path):
    def rams(routed):
        cells = json.loads(routed)["modules"]["top"]["cells"].values()
        words = ([cell["parameters"].get(f"INIT_RAM_{n:02X}") for n in range(64)] for cell in cells)
        return Counter(tuple(each) for each in words if all(each))

    chance, platform = random.Random(1), platform_for("tang-nano-9k")
    depths = {"least": 256, "odd": 1536, "written": 2048}
    image = {name: [chance.getrandbits(16) for _ in range(depth)] for name, depth in depths.items()}
    built, _ = Project(Memories(placeholders(image), image), platform, tmp_path).build(1, print)
    rewritten = rewrite(built, platform.ram_layout, image)

    assert set(rams(built).values()) == {1}
    assert set(rams(rewritten).values()) == {2}
    assert rams(rewritten).keys() < rams(built).keys()
    assert finished(rewritten, platform.tools) != finished(built, platform.tools)
