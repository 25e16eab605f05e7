"""A virtual board's power, button and flash, apart from what the host does with them."""

from dataclasses import replace

import pytest

from pixelwire.sim.board import PowerCut
from pixelwire.sim.board.button import Button
from pixelwire.sim.flash import PARTS, TYPICAL, FlashMemory
from pixelwire.spec import Rig
from pixelwire.spec.flash import packets
from support.boards import Bench, random_frames
from support.lighting import ddp
from support.networked import DDP, OWN, Networked, ethernet_rig

RIG = Rig.uniform("in-pi42", 60, with_=("flash",))
US = 10**6


def test_presses_follow_one_another():
    button = Button()
    button.press(10e-6)
    button.press(20e-6)
    assert button.advance(15 * US).times.tolist() == [0, 10 * US]
    assert not button.settled
    assert button.advance(99 * US).times.tolist() == [20 * US, 40 * US]
    assert button.settled


@pytest.mark.slow
def test_a_board_comes_back_as_it_was_flashed_even_from_a_cut_in_mid_frame():
    bench = Bench(RIG)
    bench.configure(device := bench.link.connect(), other := Rig.uniform("in-pi42", 90))
    device.show(random_frames(other, 1)[0])
    bench.board.cut_power(bench.board.now + 2000 * US)
    bench.wait(0.01)
    assert (bench.board.rig, bench.board.counters.frames_shown) == (RIG, 0)
    bench.link.connect().show(frame := random_frames(RIG, 1)[0])
    assert bench.shown()[-2:] == [(0 * frame).tolist(), frame.tolist()]


@pytest.mark.slow
def test_a_cut_for_good_spoils_the_sector_being_erased_and_no_other():
    memory = FlashMemory(replace(PARTS["W25Q128JV-IM"], times=TYPICAL))
    memory.put(0x100000, bytes(3 * 4096))
    bench = Bench(RIG, flash=memory)
    for request in (packets.identify(), packets.erase(0x101000, 4096)):
        bench.wait(0.006)
        bench.send(request.packet(1).encode())
    bench.board.cut_power(bench.board.now + 20_000 * US, seed=1, for_good=True)
    with pytest.raises(PowerCut):
        bench.wait(1)
    before, spoilt, after = memory.data[0x100000:0x103000].reshape(3, -1)
    assert (before.any(), after.any(), len(set(spoilt)) > 2) == (False, False, True)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.xdist_group("ethernet")
def test_an_ethernet_board_may_be_cut_in_the_middle_of_its_answer():
    board = Networked(ethernet_rig(1))
    for delay_us in range(5, 60, 6):
        board.board.cut_power(board.wire.send(OWN, b"PW\2\0") + delay_us * US)
        board.wait(0.001)
        assert board.show(DDP, ddp(bytes([delay_us] * 3)))[-1] == bytes([delay_us] * 3)
