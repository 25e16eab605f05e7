"""The rewriter against synthesis itself: each memory has a twin that was built with the final contents."""

import random
import re
from collections import Counter

import pytest
from amaranth import Cat, Elaboratable, Module, Signal
from amaranth.lib import io
from amaranth.lib.memory import Memory

from pixelwire.platforms.bitstream import Project, platform_for
from pixelwire.platforms.block_rams import placeholders, rewrite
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


def contents(routed):
    return Counter(re.findall(r"\.(?:ram_data|bram_init) .*\n((?:[\w ]+\n)+)", routed))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "depths"),
    [
        ("icebreaker", {"least": 256, "odd": 768, "written": 2048}),
        ("ulx3s-12f", {"least": 512, "odd": 1536, "written": 4096}),
    ],
)
def test_rewritten_block_rams_hold_what_synthesis_would_have_put_there(board, depths, tmp_path):
    chance = random.Random(1)
    image = {name: [chance.getrandbits(16) for _ in range(depth)] for name, depth in depths.items()}
    platform = platform_for(board)
    project = Project(Memories(placeholders(image), image), platform, tmp_path)
    project.synthesise()
    project.route(1)
    path = tmp_path / platform.tools.routed
    before = path.read_text()
    after = rewrite(before, path.suffix, image)

    assert set(contents(before).values()) == {1}
    assert set(contents(after).values()) == {2}
    assert contents(after).keys() < contents(before).keys()
    assert rewrite(before, path.suffix, placeholders(image)) == before
    with pytest.raises(ToolError, match="'absent' is not in a block RAM"):
        rewrite(before, path.suffix, image | {"absent": [0] * 512})
