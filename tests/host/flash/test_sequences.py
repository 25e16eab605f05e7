"""The order of the host's erases and writes, and what it says when they fail."""

from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from pixelwire.host.flash.keeper import Keeper
from pixelwire.spec import FlashError, InputError, LinkError, Network, Rig
from pixelwire.spec.settings.description import parse_build, parse_description
from support.networked import ethernet_rig
from support.paper_board import Cut, PaperBoard
from support.samples import ROOT
from support.shows import decode

FLASHED = Rig.uniform("in-pi42", 4, with_=("flash",))
START = FLASHED.build_shape.flash_start
SHOW = START + 0x40000


def named(name):
    return replace(FLASHED, name=name)


def noise(tmp_path, frames, seed=0):
    values = np.random.default_rng(seed).integers(0, 256, (frames, 4, 3), np.uint8)
    np.save(path := tmp_path / f"{seed}.npy", values)
    return path, [frame.tobytes() for frame in values]


def stored(board):
    return [frame.values for frame in decode(board.data[SHOW:])]


def test_saves_that_are_cut_one_after_another_leave_the_old_rig_or_the_new():
    board, outcomes = PaperBoard(FLASHED), []
    device = board.connect()
    device.save(named("first"))
    steps = len(board.writes)
    for turn in range(24):
        old = device.rig.name
        board.writes.clear()
        board.cut_in = board.random.choice([1, 2, 3, *range(steps - 8, steps + 3)]) if turn else None
        with suppress(Cut):
            device.save(named(str(turn)))
        steps = steps if turn else len(board.writes)
        device = board.power_up()
        assert device.rig.name in (old, str(turn))
        outcomes.append(device.rig.name == old)
    assert 3 < sum(outcomes) < 21


@pytest.mark.parametrize("cut_in", [1, 2, 3, 4])
def test_a_cut_in_forgetting_brings_no_older_rig_back(cut_in):
    board = PaperBoard(FLASHED, seed=cut_in)
    board.connect().save(named("older"))
    older = board.data[START : START + 0x8000]
    board.connect().save(named("newer"))
    board.data[START : START + 0x10000] = board.data[START + 0x8000 : START + 0x10000] + older
    device, board.cut_in = board.power_up(), cut_in
    with pytest.raises(Cut):
        device.forget()
    assert board.power_up().rig.name in ("newer", "")
    board.connect().forget()
    assert board.power_up().rig.name == ""


def test_a_damaged_bank_is_the_one_that_is_overwritten():
    board = PaperBoard(FLASHED)
    board.connect().save(named("damaged"))
    first = board.data[START : START + 0x8000]
    board.connect().save(named("good"))
    board.data[START : START + 0x8000] = first[:99] + bytes([first[99] ^ 1]) + first[100:]
    device, board.cut_in = board.power_up(), 6
    with pytest.raises(Cut):
        device.save(named("new"))
    assert board.power_up().rig.name == "good"


def test_the_state_says_why_saved_settings_are_ignored():
    board = PaperBoard(FLASHED)
    board.connect().save(named("saved"))
    state = board.power_up().flash_state()
    assert (state.rig_from, state.rig_lasts, state.ignored) == ("saved", True, None)
    other = PaperBoard(named("flashed later"), data=board.data)
    assert other.power_up().flash_state().ignored == "other rig"
    board.data[START + 500] ^= 4
    state = board.power_up().flash_state()
    assert (state.rig_from, state.starts_with, state.ignored) == ("flashed", "flashed", "damaged")


@pytest.mark.parametrize("quirks", [{"loss": 0.1}, {"write_seconds": 0.04}], ids=["lossy", "slow"])
def test_a_show_is_written_whole_through_losses_and_on_a_slow_chip(tmp_path, quirks):
    board, (file, frames) = PaperBoard(FLASHED), noise(tmp_path, 900)
    device = board.connect()
    vars(board).update(quirks)
    device.store(file, on_board=True)
    assert stored(board) == frames


@pytest.mark.parametrize("knows_volatile", [True, False])
def test_protection_is_lifted_and_put_back(tmp_path, knows_volatile):
    board, (file, frames) = (
        PaperBoard(FLASHED, status=0x1C, knows_volatile=knows_volatile),
        noise(tmp_path, 3),
    )
    board.connect().store(file, on_board=True)
    assert stored(board) == frames
    assert board.status == board.lasting_status == 0x1C


@pytest.mark.parametrize(
    ("quirks", "error", "cause"),
    [
        ({"jedec_id": "FFFFFF"}, FlashError, "does not answer"),
        ({"jedec_id": "000000"}, FlashError, "does not answer"),
        ({"jedec_id": "BF2541"}, FlashError, "id BF2541"),
        ({"jedec_id": "EF4012"}, FlashError, "too small: it has 256 KiB"),
        ({"status": 0x9C, "locked": True}, FlashError, r"write-protected.*status 9C"),
        ({"deaf": True}, FlashError, "ignores writes"),
        ({"stuck": START + 3}, FlashError, "worn out"),
        ({"write_seconds": 1}, FlashError, "busy for 10 s"),
        ({"may_write": False}, InputError, "lacks remote_save"),
    ],
)
def test_a_save_that_cannot_work_names_the_cause_and_changes_no_rig(quirks, error, cause):
    board = PaperBoard(FLASHED, **quirks)
    with pytest.raises(error, match=cause):
        board.connect().save(named("new"))
    assert board.table == board.flashed
    assert board.power_up().rig.name == ""


def test_a_dead_link_is_not_taken_for_a_bad_chip():
    board = PaperBoard(FLASHED)
    device, board.loss = board.connect(), 1
    with pytest.raises(LinkError):
        device.forget()


def test_a_board_without_the_flash_is_told_how_to_get_it():
    device = PaperBoard(Rig.uniform("in-pi42", 4)).connect()
    for action in (device.save, device.forget, device.erase_show, lambda: device.store("solid:red")):
        with pytest.raises(InputError, match=r"without the flash part.*--with flash"):
            action()


@pytest.mark.slow
def test_a_show_too_large_for_a_smaller_chip_erases_nothing_and_the_seconds_named_do_fit():
    board = PaperBoard(Rig.uniform("in-pi42", 500, with_=("flash",)), jedec_id="EF4015")
    device = board.connect()
    with pytest.raises(InputError, match="too large") as refusal:
        device.store("plasma", seconds=600)
    assert not board.writes
    show = device.store("plasma", seconds=refusal.value.seconds)
    assert show.room == 0x200000 - SHOW and show.room - 2000 < show.bytes <= show.room


def test_a_cut_in_storing_leaves_the_old_show_or_none_that_plays(tmp_path):
    (old, old_frames), (new, new_frames) = noise(tmp_path, 30), noise(tmp_path, 30, seed=1)
    board, states = PaperBoard(FLASHED), set()
    for cut_in in range(1, 8):
        board.connect().store(old, on_board=True)
        device, board.cut_in = board.connect(), cut_in
        with suppress(Cut):
            device.store(new, on_board=True)
        states.add(state := board.power_up().flash_state().show)
        assert (
            stored(board) in (old_frames, new_frames) if state == "playing" else board.data[SHOW + 32] != 0x5B
        )
    assert {"half-written", "playing"} <= states
    board.connect().erase_show()
    assert board.connect().flash_state().show == "none"


def test_a_board_of_the_first_release_is_told_to_flash():
    body = (ROOT / "tests/released/description.json").read_bytes()
    rig, link = parse_description(body).rig, SimpleNamespace(transport=SimpleNamespace(name="COM3"))
    with pytest.raises(InputError, match=r"COM3 was flashed before .* --with flash"):
        Keeper(SimpleNamespace(rig=rig, build=parse_build(body, rig), dialogue=link))


def test_a_board_that_moves_to_its_saved_address_is_let_go():
    class Moving(PaperBoard):
        is_network = True

        def write(self, data):
            return super().write(data) if self.table == self.flashed else len(data)

    rig = ethernet_rig(4, remote_save=True)
    board = Moving(rig, jedec_id="EF4018", data=bytearray(b"\xff" * (1 << 23)))
    with board.connect() as device:
        device.save(replace(rig, network=Network(ip="10.0.0.9/24")))
        assert (device.rig.network.ip, device.rig.network.remote_save) == ("10.0.0.9/24", True)
        with pytest.raises(LinkError, match="closed"):
            device.off()
    assert board.table != board.flashed and board.time < 5
