# amaranth: UnusedElaboratable=no
"""What the floorplans do to a netlist. `test_build.py` and `test_ethernet_boards.py` route controllers."""

import json
import re
from collections import Counter

import pytest
from amaranth import Cat, Elaboratable, Module, Mux, Signal
from amaranth.lib import io
from amaranth.lib.memory import Memory

from pixelwire.platforms.bitstream import Project
from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.families.ecp5.floorplans import add_guards, add_spacers
from pixelwire.spec import Rig

CARD = "colorlight-5a-75e"


def block_rams(memory, count, kind="DP16KD"):
    return {f"{memory}.0.{n}": {"type": kind, "attributes": {}} for n in range(count)}


def sites(cells, part=""):
    return [cell["attributes"].get("BEL") for name, cell in cells.items() if part in name]


@pytest.fixture
def planned(tmp_path):
    def plan(platform, cells):
        (netlist := tmp_path / "top.json").write_text(json.dumps({"modules": {"top": {"cells": cells}}}))
        platform.finish_constraints(netlist)
        return json.loads(netlist.read_text())["modules"]["top"]["cells"]

    return plan


def test_a_memorys_blocks_lie_together_with_the_networks_nearest_the_phy(planned):
    cells = block_rams("controller.engine.store.memory.pages.table", 24)
    cells |= block_rams("controller.link$7.stack.receiver.datagram_queue$12.ring", 4)
    cells = planned(platform_for(CARD), cells)
    # Project Trellis's sites
    assert sites(cells, "datagram") == ["X4/Y25/EBR0", "X6/Y25/EBR1", "X8/Y25/EBR2", "X10/Y25/EBR3"]
    assert len(set(sites(cells, "controller"))) == 28


def test_block_rams_that_a_row_cannot_hold_or_the_plan_does_not_know_are_left_free(planned):
    cells = block_rams("controller.engine.store.memory.pages.table", 30) | block_rams("controller.new", 1)
    found = sites(planned(platform_for(CARD), cells), "controller")
    assert Counter(found).most_common(2) == [(None, 3), ("X4/Y25/EBR0", 1)]


@pytest.mark.parametrize(("board", "kind"), [(CARD, "DP16KD"), ("icebreaker", "SB_RAM40_4K")])
def test_a_design_of_the_users_own_is_left_alone(planned, board, kind):
    cells, platform = block_rams("engine.table_words", 4, kind), platform_for(board)
    assert planned(platform, cells) == cells
    assert platform.placer_arguments == "--placer heap"


@pytest.mark.parametrize(("board", "placed"), [("icebreaker", 30), ("upduino-v3", 30), ("icestick", 0)])
def test_an_ultraplus_has_a_site_for_each_of_its_block_rams(planned, board, placed):
    cells = block_rams("controller.engine.settings$3.table_words", 31, "SB_RAM40_4K")
    found = set(sites(planned(platform_for(board), cells))) - {None}
    assert len(found) == placed
    assert found <= {f"X{x}/Y{2 * n + 1}/ram" for x in (6, 19) for n in range(15)}  # IceStorm's `ramb` tiles


@pytest.mark.parametrize(("faders", "placed"), [(0, 0), (2, 7)])
def test_an_ultrapluss_multipliers_are_placed_only_when_nearly_all_are_taken(planned, faders, placed):
    stages = ["locator", "curve", "balance", "scaler", "mixer", *["fader"] * faders]
    names = (rf"$flatten\controller.\engine.\{stage}.${n}" for n, stage in enumerate(stages))
    cells = {name: {"type": "SB_MAC16", "attributes": {}} for name in names}
    cells = planned(platform_for("icebreaker"), cells | block_rams("controller.dither", 1, "SB_RAM40_4K"))
    assert len(set(sites(cells, "$flatten")) - {None}) == placed


@pytest.mark.parametrize(("board", "placed"), [("ulx3s-12f", 20), ("ulx3s-25f", 20), ("ulx3s-85f", 0)])
def test_the_smaller_ulx3s_boards_have_a_plan_for_ethernet(planned, board, placed):
    cells = block_rams("controller.link.datagram_queue.ring", 2) | block_rams("ram.memory", 18)
    platform = platform_for(board)
    platform.phy(Rig.uniform("in-pi42", 1, board=board, link="ethernet").build_shape)
    cells = planned(platform, cells)
    assert len({site for site in sites(cells) if "EBR" in str(site)}) == placed
    assert bool(platform.spacers) == bool(placed)


@pytest.mark.parametrize(("adders", "spacers"), [(5_000, 2_024), (10_200, 100), (11_000, 0)])
def test_spacers_connect_to_nothing_and_give_way_to_a_large_design(adders, spacers):
    cells = {f"adder{n}": {"type": "CCU2C"} for n in range(adders)}
    assert add_spacers(cells) == spacers
    added = {name: cell for name, cell in cells.items() if cell["type"] == "LUT4"}
    assert len(set(sites(added))) == spacers
    assert not any(cell["connections"] for cell in added.values())
    assert not any(re.search("/Y(13|25|37)/", site) for site in sites(added))  # rows of multipliers and RAMs


def test_a_lut_ram_gets_a_guard_unless_a_flip_flop_reads_it_already():
    cells = {
        "bare": {"type": "TRELLIS_DPR16X4", "connections": {"WCK": [2], "DO": [10, 11, 12, 13]}},
        "registered": {"type": "TRELLIS_DPR16X4", "connections": {"WCK": [3], "DO": [20, 21, 22, 23]}},
        "register": {"type": "TRELLIS_FF", "connections": {"DI": [22]}},
    }
    assert add_guards(cells) == 1
    assert cells["bare.guard"]["connections"] == {"CLK": [2], "DI": [10], "LSR": ["0"]}


class RamAmongRegisters(Elaboratable):
    """Eight tiles of LUT RAM, written from 64 flip-flops that have a reset."""

    def elaborate(self, platform):
        m, noise = Module(), Signal(64)
        m.submodules.controller = ram = Memory(shape=32, depth=16, init=[])
        write, read = ram.write_port(), ram.read_port(domain="comb")
        m.submodules.pin = pin = io.Buffer("o", platform.header(platform.board.pins[0]))
        m.d.sync += noise.eq(Cat(~(read.data & noise[32:]).xor(), noise))
        m.d.comb += [write.en.eq(noise[0]), write.addr.eq(noise[1:]), write.data.eq(noise[9:])]
        m.d.comb += [read.addr.eq(noise[5:] ^ noise[40:]), pin.o.eq(noise[-1])]
        return m


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("planned", [True, False])
def test_guards_keep_resets_out_of_the_tiles_of_lut_ram_and_are_not_reported(planned, tmp_path):
    platform = platform_for(CARD)
    if not planned:
        platform.finish_constraints = lambda netlist: None
    project = Project(RamAmongRegisters(), platform, tmp_path)
    project.synthesise()
    cells, _ = project.route(1)
    rams = [tile for tile in (tmp_path / "top.config").read_text().split(".tile ") if "MODE DPRAM" in tile]
    assert len(rams) == 8
    assert any("arc: MUXLSR" in tile for tile in rams) != planned
    assert cells["flip-flops"].used == 64 + 14  # and those of the board's reset: 2 for the lock, 11 and 1


class LoneResets(Elaboratable):
    """Twelve flip-flops, each of which is cleared by another signal."""

    def __init__(self, shape):
        self.shape = shape

    def elaborate(self, platform):
        m, count, held = Module(), Signal(24, reset_less=True), Signal(12, reset_less=True)
        m.submodules.phy = platform.phy(self.shape)  # which is when a card learns of the shape
        m.submodules.pin = pin = io.Buffer("o", platform.header(platform.board.pins[0]))
        m.d.sync += count.eq(count + 1)
        for number, bit in enumerate(held):
            m.d.sync += bit.eq(Mux(count[number], 0, count[number + 12]))
        m.d.comb += pin.o.eq(held.xor())
        return m


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(("chips", "kept"), [(1, 12), (2, 0)])
def test_on_a_card_with_several_chips_no_flip_flop_has_a_reset_of_its_own(chips, kept, tmp_path):
    shape = Rig.uniform("in-pi42", 1, board=CARD, room_for_chips=chips).build_shape
    Project(LoneResets(shape), platform_for(CARD), tmp_path).synthesise()
    top = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]
    flip_flops = [cell["connections"] for cell in top["cells"].values() if cell["type"] == "TRELLIS_FF"]
    resets = [each["LSR"] for each in flip_flops if each["Q"][0] in top["netnames"]["held"]["bits"]]
    assert (len(resets), 12 - resets.count(["0"])) == (12, kept)
