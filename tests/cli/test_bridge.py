"""`pixelwire bridge` as a user runs it, into the simulated gateware."""

import numpy as np
import pytest

from pixelwire.spec import Lane, Rig, find_board, find_chip
from support.boards import served
from support.bridges import SCHEMES, bridge_command, eventually, loopback_socket, send
from support.cli import refusal
from support.lighting import art_dmx, ddp, noise, opc, sacn

pytestmark = pytest.mark.slow

RIG = Rig.uniform("in-pi42", 60)
DEEP_RIG = Rig.uniform("in-pi20f", 4)


def shows(board, data, dtype="u1"):
    expected = np.frombuffer(data, dtype).reshape(-1, 3)
    return eventually(lambda: board.frames and np.array_equal(board.frames[-1].values, expected))


def test_each_protocol_lights_the_leds_and_ctrl_c_turns_them_off():
    packets = {
        "ddp": ddp,
        "sacn": lambda data: sacn(1, data),
        "artnet": lambda data: art_dmx(0, data),
        "opc": opc,
    }
    with served(RIG) as board:
        with bridge_command("--port", board.port, "--blank-after", "never", schemes=SCHEMES) as bridge:
            for seed, (scheme, packet) in enumerate(packets.items()):
                send(bridge.ports[scheme], b"junk"[:3], packet(noise(180, seed)))
                assert shows(board, noise(180, seed))
        assert shows(board, bytes(180))
    assert "--listen ddp://0.0.0.0" in bridge.stderr
    assert "4 shown" in bridge.stderr and "4 malformed" in bridge.stderr


def test_start_channels_count_through_all_the_boards():
    chip, data = RIG.chips[0], noise(40)
    first = Rig(board=RIG.board, lanes=(Lane(chip, 2, start_channel=520),))
    second = Rig(board=RIG.board, lanes=(Lane(chip, 1), Lane(chip, 1, start_channel=512)))
    with served(first) as one, served(second) as two:
        with bridge_command("--port", one.port, "--port", two.port, "--raw", schemes=["sacn"]) as bridge:
            send(bridge.ports["sacn"], sacn(2, data))
            assert shows(one, data[9:15]) and shows(two, data[15:18] + data[1:4])


def test_two_boards_are_one_display_and_16_bits_reach_the_48_bit_parts_whole():
    data = noise(64 * 6)
    with served(RIG) as plain, served(DEEP_RIG) as deep:
        options = ("--port", plain.port, "--port", deep.port, "--raw", "--depth", 16, "--universe", 7)
        with bridge_command(*options, schemes=["sacn"]) as bridge:
            send(bridge.ports["sacn"], sacn(7, data))
            assert shows(plain, data[:360:2]) and shows(deep, data[360:], ">u2")


@pytest.mark.long
def test_rgb_and_rgbw_lanes_take_their_own_channels_and_a_late_universe_is_named():
    lanes = (Lane(find_chip("ws2812b"), 2), Lane(find_chip("sk6812-rgbw"), 2))
    expected = [[10, 20, 30, 0], [40, 50, 60, 0], [1, 2, 3, 4], [5, 6, 7, 8]]
    with served(Rig(board=find_board("icebreaker"), lanes=lanes)) as board:
        with bridge_command("--port", board.port, "--no-dither", schemes=("ddp", "artnet")) as bridge:
            send(bridge.ports["artnet"], art_dmx(1, bytes(14)))
            send(bridge.ports["ddp"], ddp([10, 20, 30, 40, 50, 60, *range(1, 9)], kind=0))
            eventually(lambda: board.frames and board.frames[-1].values.tolist() == expected)
    assert "pass --universe 1." in bridge.stderr


def test_the_current_limit_holds_and_silence_blanks():
    with served(RIG) as board:
        with bridge_command("--port", board.port, "--max-current", "500mA", "--blank-after", "1s") as bridge:
            send(bridge.ports["ddp"], ddp([255] * 180))
            eventually(lambda: board.frames[-1].values.any())
            assert shows(board, bytes(180))
    assert 480 < max(frame.values.sum() / 255 * 12 + 60 for frame in board.frames) <= 500


def test_a_board_that_comes_back_gets_the_picture(tmp_path):
    link, data = tmp_path / "by-id", noise(180)
    plugged = served(RIG)
    link.symlink_to(plugged.__enter__().port)
    with bridge_command("--port", link, "--blank-after", "never") as bridge:
        link.unlink()
        plugged.__exit__(None, None, None)
        send(bridge.ports["ddp"], ddp(data))
        with served(RIG) as board:
            link.symlink_to(board.port)
            assert shows(board, data)
            link.unlink()
    assert "Lost the board" in bridge.stderr and "is back" in bridge.stderr


def test_bad_settings_are_refused_with_nothing_lit():
    with served(RIG) as board, loopback_socket() as taken:
        for options, remedy in {
            ("--universe-size", 513): "510 or 512",
            ("--channels", 4): "have 3 channels",
            ("--port", board.port): "twice",
            ("--listen", f"ddp://127.0.0.1:{taken.getsockname()[1]}"): "choose another",
        }.items():
            assert remedy in refusal(
                "bridge", "--port", board.port, "--listen", "ddp://127.0.0.1:0", *options
            )
    assert len(board.frames) == 1
