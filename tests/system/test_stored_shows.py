"""Shows that lie in the flash, as the LEDs latch them."""

from dataclasses import replace
from itertools import cycle, groupby, islice

import numpy as np
import pytest

from pixelwire.host.flash.requests import Requests
from pixelwire.host.link.packing import FramePacker
from pixelwire.sim.leds import LaneDecoder
from pixelwire.spec import BOARDS, CHIPS, Gain, Lane, Network, Rig
from pixelwire.spec.flash.map import Entry
from pixelwire.spec.flash.packets import Orders, Request, read
from pixelwire.spec.flash.show import PlayerState
from pixelwire.spec.protocol import RAW, Format, FrameKind, Kind, Packet
from support.boards import Bench, random_frames
from support.currents import lane_current
from support.lighting import art_dmx, ddp
from support.networked import ARTNET, DDP
from support.serial_senders import adalight
from support.shows import RGB, decode, flash_with, programme

pytestmark = pytest.mark.slow

PIXELS = 60
LINEAR = {"gamma": 1.0, "dither": False, "blank_after": 0.02, "with_": ("flash",)}
UART = Rig.uniform("in-pi42", PIXELS, **LINEAR)
ETHERNET = {"link": "ethernet", "network": Network(ip="10.0.0.7/24", remote_save=True), **LINEAR}
RIGS = {
    "uart": UART,
    "spi": replace(UART, link="spi", spi_on_header=True),
    "canvas": Rig.uniform("in-pi42", PIXELS, board="ulx3s-85f", **ETHERNET),
    "card": Rig.uniform("in-pi42", PIXELS, board="colorlight-5a-75b", **ETHERNET),
}
MIXED = Rig(
    board=BOARDS["ulx3s-85f"],
    lanes=(
        Lane(CHIPS["in-pi20f"], 9, skip=2, reverse=True),
        Lane(CHIPS["in-pi20f"], 5, joined=True),
        Lane(CHIPS["sk6812-rgbw"], 30),
        Lane(CHIPS["in-pi42"], 11, order="BRG"),
    ),
    accept=("adalight",),
    **LINEAR,
)
BLACK = bytes(3 * PIXELS)
STEP = 0.004


def pictures(count, seed=0, pixels=PIXELS):
    """Each keeps a part of the last, and has runs, colours that come again, and noise."""
    random = np.random.default_rng(seed)
    colours, frame = random.integers(1, 256, (20, 3), np.uint8), np.zeros((pixels, 3), np.uint8)
    for _ in range(count):
        for start in random.integers(pixels, size=25):
            frame[start : start + random.choice([1, 1, 2, 5])] = random.choice(colours)
        frame[(start := random.integers(pixels - 4)) : start + 4] = random.integers(256, size=(4, 3))
        yield frame.tobytes()


SHOW, LIVE = list(pictures(4)), list(pictures(40, seed=1))


class Playing(Bench):
    def __init__(self, rig, show=None, aids=(), **options):
        show = programme(rig, SHOW, STEP) if show is None else show
        super().__init__(rig, flash=flash_with(rig, show, aids), **options)
        if rig.link == "ethernet":
            self.link.wire.power_up()
        self._seen = 1

    def after(self, seconds):
        """The frames since the last call, or since the black one from power-up."""
        self.wait(seconds)
        frames, self._seen = self.frames[self._seen :], len(self.frames)
        return [frame.values.tobytes() for frame in frames]

    def connect(self):
        self.device = self.link.connect()
        return self.device

    def ask(self, request=Request()):  # noqa: B008
        return PlayerState(Requests(self.device._session).ask(request).player)

    def show_live(self, frames):
        for frame in frames:
            self.device.show(np.frombuffer(frame, np.uint8).reshape(-1, 3))
        self.device.flush()


def looped(frames, count):
    return list(islice(cycle(frames), count))


def is_loop(found, frames, at_least):
    return len(found) >= at_least and found == looped(frames, len(found))


def changes(frames):
    return [frame for frame, _ in groupby(frames)]


@pytest.mark.parametrize("name", RIGS)
def test_it_plays_from_power_up_and_loops_in_time(name):
    rig, seconds = RIGS[name], [0.004, 1 / 150, 0.003, 0.005]
    stored = programme(rig, SHOW, seconds)
    bench = Playing(rig, stored)
    assert is_loop(bench.after(0.07), [frame.values for frame in decode(stored)], 11)
    # The first frame may wait for the black one. A frame's last bit moves its latch by a fraction of a bit.
    gaps = np.diff([frame.time_ps for frame in bench.frames[3:]]) * 1e-12
    assert gaps == pytest.approx(looped(seconds[2:] + seconds[:2], len(gaps)), abs=7e-6)
    assert gaps[:8].sum() == pytest.approx(2 * sum(seconds), rel=3e-4)


def test_a_frame_longer_than_a_record_and_the_blanking_time_stays_lit():
    bench = Playing(UART, programme(UART, SHOW[:3], [0.005, 0.4, 0.005]))
    assert bench.after(0.42)[:4] == [*SHOW[:3], SHOW[0]]
    assert (bench.frames[3].time_ps - bench.frames[2].time_ps) * 1e-12 == pytest.approx(0.4, rel=1e-4)


def test_a_plain_colour_is_held_and_dithered():
    rig = replace(UART, dither=True, gamma=2.2)
    bench = Playing(rig, programme(rig, [bytes([255, 30, 0]) * PIXELS], 1))
    bench.wait(0.2)
    values = np.array([frame.values for frame in bench.frames[1:]])
    assert len(values) > 80 and (values[..., 0] == 255).all()
    assert values[..., 1].mean() == pytest.approx(255 * (30 / 255) ** 2.2, abs=0.1)


@pytest.mark.parametrize("name", RIGS)
def test_live_frames_win_with_none_lost_and_the_show_returns_without_a_blink(name):
    bench = Playing(RIGS[name])
    device = bench.connect()
    bench.wait(0.006)
    assert device.counters().frames_shown == 0
    for round_ in range(4):
        bench.after(round_ * 0.0011)
        bench.show_live(LIVE[:20])
        found = bench.after(0.001)
        assert found[-20:] == LIVE[:20] and len(found) <= 21
        assert bench.ask() == PlayerState.WAITING
        assert is_loop(bench.after(0.035), SHOW, 3)
    counters = device.counters()
    assert (counters.frames_shown, counters.overruns, counters.crc_errors, counters.refused) == (80, 0, 0, 0)


@pytest.mark.parametrize("name", ["uart", "spi"])
@pytest.mark.parametrize("dither", [False, True])
def test_a_host_may_spend_all_its_credit_at_any_moment(name, dither):
    rig = replace(RIGS[name], frame_slots=2, dither=dither, blank_after=0.004, max_current_ma=9000)
    bench = Playing(rig, programme(rig, list(pictures(9)), 0.0021))
    device = bench.connect()
    for n in range(16):
        bench.wait(0.007 + n * 0.00025)
        assert bench.ask() == PlayerState.PLAYING
        bench.show_live(LIVE[:3])
    counters = device.counters()
    assert (counters.frames_shown, counters.overruns) == (48, 0)


@pytest.mark.parametrize("name", ["canvas", "card"])
def test_lighting_software_finds_none_of_the_show_on_the_canvas(name):
    bench = Playing(RIGS[name])
    for n, (port, packet) in enumerate([(DDP, ddp(b"\1\2\3")), (ARTNET, art_dmx(0, b"\1\2\3\0"))] * 2):
        assert bench.after(0.01 + n * 0.0007)[-1] in SHOW
        bench.link.wire.send(port, packet)
        bench.wait(0.005)
        found = changes(bench.after(0.1))
        live = found.index(b"\1\2\3" + BLACK[3:])
        assert set(found[:live]) <= set(SHOW) and is_loop(found[live + 1 :], SHOW, 3)


@pytest.mark.long
def test_adalight_wins_too():
    bench = Playing(MIXED, programme(MIXED, [bytes([n]) * 3 * 53 for n in (50, 60)], STEP))
    bench.after(0.01)
    for level in (1, 2, 3):
        bench.send(adalight(bytes([level]) * 3 * 53))
        bench.wait(0.002)
    bench.wait(0.035)
    levels = changes(int(frame.values[-1, 0]) >> 8 for frame in bench.frames[1:])
    assert levels[levels.index(1) :][:5] == [1, 2, 3, 50, 60] and 0 not in levels


def test_without_blanking_it_plays_only_from_power_up_but_a_damaged_frame_does_not_end_it():
    bench = Playing(replace(UART, blank_after=None))
    bench.after(0.01)
    packet = Packet(Kind.FRAME, 1, LIVE[0]).encode()
    bench.send(packet[:-3] + b"\0")
    bench.after(0.05)
    assert is_loop(bench.after(0.06), SHOW, 3)
    bench.send(packet)
    assert bench.after(0.15)[-1] not in SHOW and bench.board.settled


def test_a_sender_that_stops_in_a_frame_does_not_hold_the_show_up_or_finish_it():
    bench = Playing(UART)
    bench.after(0.01)
    packet = Packet(Kind.FRAME, 1, LIVE[0]).encode()
    bench.send(packet[:100])
    bench.after(0.01)
    assert is_loop(bench.after(0.035), SHOW, 3)
    bench.send(packet[100:])
    assert set(bench.after(0.04)) == set(SHOW)


@pytest.mark.parametrize("name", ["uart", "card"])
def test_queries_and_reads_do_not_disturb_it(name):
    bench = Playing(RIGS[name])
    bench.connect()
    for _ in range(30):
        assert bench.ask(read(RIGS[name].board.flash.start)) == PlayerState.PLAYING or len(bench.frames) < 2
        bench.wait(0.0007)
    assert is_loop(bench.after(0), SHOW, 5)


def test_a_stop_is_dark_until_a_live_frame_or_a_start():
    bench = Playing(UART)
    bench.connect()
    bench.wait(0.01)
    bench.ask(Request(orders=Orders.STOP))
    assert bench.after(0.05)[-1] == BLACK and bench.ask() == PlayerState.STOPPED
    bench.show_live(LIVE[:1])
    found = bench.after(0.04)
    assert found[0] == LIVE[0] and is_loop(found[1:], SHOW, 3)
    bench.ask(Request(orders=Orders.STOP))
    bench.after(0.01)
    bench.ask(Request(orders=Orders.START))
    assert is_loop(bench.after(0.02), SHOW, 3)


def test_with_no_show_the_board_blanks_and_comes_to_rest():
    bench = Playing(UART, b"")
    bench.connect()
    bench.show_live(LIVE[:1])
    assert bench.after(0.025) == [LIVE[0], BLACK]
    assert bench.board.settled and bench.ask() == 0


@pytest.mark.parametrize("name", ["uart", "canvas", "card"])
def test_damage_anywhere_ends_the_loop_there(name):
    rig, random = RIGS[name], np.random.default_rng(5)
    stored = programme(rig, SHOW, 0.003)
    starts = [frame.offset for frame in decode(stored)] + [len(stored)]
    places = [starts[0] + 9, starts[2], starts[2] + 1, starts[2] + 2, starts[3] - 5, starts[4] - 1]
    for place in places + random.integers(starts[1], len(stored), 12 if name == "uart" else 1).tolist():
        damaged = bytearray(stored)
        damaged[place] ^= 1 << random.integers(1, 8)
        bench, good = Playing(rig, damaged), np.searchsorted(starts, place, "right") - 1
        bench.connect()
        found = bench.after(0.02)
        assert is_loop(found, SHOW[:good], good + 1) if good else not found
        assert PlayerState.DAMAGED in bench.ask()
        bench.show_live(LIVE[:1])
        assert bench.after(0.001)[-1] == LIVE[0]


def test_a_show_without_its_first_mark_is_no_show():
    stored = programme(UART, SHOW, STEP)
    bench = Playing(UART, stored[:32] + b"\xff" + stored[33:])
    assert not bench.after(0.02) and bench.board.settled


def test_it_outlasts_new_settings_unless_the_lanes_change():
    bench = Playing(UART)
    device = bench.connect()
    bench.wait(0.01)
    bench.configure(device, replace(UART, lanes=(Lane(CHIPS["in-pi42"], PIXELS, order="BRG", reverse=True),)))
    bench.wait(0.02)
    found = [frame.values[::-1].tobytes() for frame in bench.frames if frame.values.any()]
    assert is_loop(found, SHOW, 3)
    bench.configure(device, Rig.uniform("in-pi42", PIXELS // 2, lanes=2, **LINEAR))
    bench.wait(0.02)
    assert not any(frame.values.any() for frame in bench.frames)
    assert bench.ask() == PlayerState.DAMAGED


def test_a_kind_that_the_rig_does_not_take_lights_nothing():
    rig = Rig.uniform("in-pi42", 1000, lanes=8, with_=("flash",))
    bench = Playing(rig, programme(rig, [b"\xff" * 64_000], 1, FrameKind(Format.RGBW, wide=True)))
    bench.connect()
    assert not bench.after(0.08) and bench.ask() == PlayerState.WRONG_KIND


def test_raw_frames_bring_their_gains_to_mixed_lanes():
    frames, gains = random_frames(MIXED, 3), [Gain(1, 2, 3), Gain(9, 8, 7), Gain(0, 11, 5)]
    frames[1, 3:40] = 257 * np.array([5, 6, 7, 0])
    packer = FramePacker(MIXED.lanes, stamped=True)
    bodies = [packer.body(frame, {"in-pi20f": gain}) for frame, gain in zip(frames, gains, strict=True)]
    bench = Playing(MIXED, programme(MIXED, bodies, STEP, RAW))
    assert is_loop(bench.after(0.025), [frame.tobytes() for frame in frames], 5)
    assert [tuple(frame.gains[0]) for frame in bench.frames[1:4]] == [gain[:3] for gain in gains]


@pytest.mark.parametrize("name", ["canvas", "card"])
def test_raw_frames_are_painted_and_so_take_no_more_room_than_plain_ones(name):
    rig = RIGS[name]
    bodies = [FramePacker(rig.lanes).body(np.frombuffer(x, np.uint8).reshape(-1, 3)) for x in SHOW]
    show = programme(rig, bodies, STEP, RAW)
    assert len(show) == len(programme(rig, SHOW, STEP))
    assert is_loop(Playing(rig, show).after(0.03), SHOW, 5)


def test_raw_frames_with_gains_pass_the_canvas_by():
    rig = replace(RIGS["card"], lanes=(Lane(CHIPS["in-pi20f"], 20),))
    frames, packer = random_frames(rig, 3), FramePacker(rig.lanes, stamped=True)
    bodies = [packer.body(frame, {"in-pi20f": Gain(1, 2, 3)}) for frame in frames]
    bench = Playing(rig, programme(rig, bodies, STEP, RAW))
    assert is_loop(bench.after(0.03), [frame.tobytes() for frame in frames], 5)
    assert tuple(bench.frames[1].gains[0]) == (1, 2, 3)


@pytest.mark.parametrize("kind", [RGB, FrameKind(Format.OWN, wide=True)], ids=lambda kind: kind.name)
def test_plain_frames_on_mixed_lanes_look_as_live_ones_do_and_keep_to_the_budget(kind):
    rig = replace(MIXED, max_current_ma=300, max_gain=6)
    random, lit = np.random.default_rng(2), sum(lane.lit for lane in rig.lanes)
    colours = random.integers(0, 256 << 8 * kind.wide, (3, lit, 3 + kind.wide)).astype(f"u{1 + kind.wide}")
    colours[1, 10:] = colours[1, 9]
    live = Playing(rig, b"")
    device = live.connect()
    for frame in colours:
        device.show_colours(frame)
    device.flush()
    bodies = [device._colour_packer.pack(frame)[0] for frame in colours]
    bench = Playing(rig, programme(rig, bodies, STEP, kind))
    assert is_loop(bench.after(0.025), live.after(0.001), 5)
    for frame in bench.frames[1:]:
        assert frame.gains.max() == 6
        drawn = lane_current("in-pi20f", frame.values[:14, :3], frame.gains[0])
        drawn += lane_current("sk6812-rgbw", frame.values[14:44]) + lane_current(
            "in-pi42", frame.values[44:, :3]
        )
        assert 270 < drawn <= 300


def test_the_supply_holds_while_light_moves_between_unequal_lanes_and_round_the_loop():
    lanes = (Lane(CHIPS["in-pi42"], 25), Lane(CHIPS["in-pi42"], 100))
    rig = replace(UART, lanes=lanes, max_current_ma=500)
    bench = Playing(rig, programme(rig, [b"\xff" * 75, bytes(75) + b"\xff" * 300], 0.005))
    bench.wait(0.03)
    latches = [
        (latch.time_ps, index, lane_current("in-pi42", latch.values))
        for index, lane in enumerate(lanes)
        for latch in LaneDecoder(lane.chip, lane.pixels).advance(bench.board.now, bench.pin(index))
    ]
    drawn, totals = [0, 0], []
    for _, index, milliamps in sorted(latches):
        drawn[index] = milliamps
        totals.append(sum(drawn))
    times = np.array(sorted(time for time, _, _ in latches))
    lasting = np.array(totals[:-1])[np.diff(times) > 50 * 10**6]
    assert len(lasting) >= 4 and 450 < lasting.max() <= 500


def test_leds_that_can_sleep_do_so_only_when_the_show_is_stopped():
    bench = Playing(MIXED, programme(MIXED, [b"\x10" * 3 * 53], 1))
    bench.connect()
    assert len(bench.after(0.05)) == 1 and not bench.frames[-1].standby.any()
    bench.ask(Request(orders=Orders.STOP))
    assert len(bench.after(0.005)) == 1 and bench.frames[-1].standby[:14].all()


def test_a_chip_that_must_be_kept_alive_is_refreshed_through_a_long_frame():
    rig = replace(UART, lanes=(Lane(replace(CHIPS["in-pi42"], keep_alive=0.01), PIXELS),))
    assert is_loop(Playing(rig, programme(rig, SHOW[:1], 1)).after(0.06), SHOW[:1], 6)


def test_a_show_is_blended_and_gives_way_in_a_fade():
    rig = replace(MIXED, blend=True, frame_slots=2)
    bench = Playing(rig, programme(rig, [bytes([level]) * 3 * 53 for level in (40, 200)], 0.012))
    device = bench.connect()
    bench.wait(0.05)
    levels = {frame.values[-1, 0] // 257 for frame in bench.frames[1:]}
    assert (min(levels), max(levels)) == (40, 200) and len(levels) > 5
    for frame in (live := random_frames(rig, 5)):
        device.show(frame)
    device.flush()
    assert bench.after(0.001)[-1] == live[4].tobytes() and device.counters().overruns == 0


@pytest.mark.long
def test_the_fastest_uart_loses_no_frame_while_the_player_is_decoding_and_the_meter_reading():
    rig = Rig.uniform("in-pi42", 12, lanes=16, baud=12_000_000, max_current_ma=9000, **LINEAR)
    rig = replace(rig, blank_after=0.001)
    noise = [np.random.default_rng(n).bytes(576) for n in range(5)]
    bench = Playing(rig, programme(rig, noise, 0.00066))
    device = bench.connect()
    for n in range(60):
        bench.wait(0.003)
        bench.board.advance(bench.board.now + n * 11_003_000)
        device.show(np.full((1, 3), n, np.uint8))
        device.flush()
    assert (device.counters().frames_shown, device.counters().overruns) == (60, 0)
    assert sum(frame in noise for frame in bench.after(0)) > 60


AIDS = [bytes([level]) * 3 * PIXELS for level in (1, 2, 3)]


def press(bench, seconds=0.08):
    bench.board.button.press(0.03)
    return bench.after(seconds)[-1:]


@pytest.mark.parametrize("has_show", [True, False])
def test_the_button_steps_through_the_aids_and_back(has_show):
    bench = Playing(UART, None if has_show else b"", [programme(UART, [aid], 1) for aid in AIDS])
    bench.connect()
    bench.wait(0.04)
    for aid, entry in zip(AIDS, (Entry.ORDER, Entry.LANES, Entry.PIXELS), strict=True):
        assert press(bench) == [aid] and bench.ask().programme == entry
    assert press(bench)[0] in (SHOW if has_show else [BLACK])


def test_the_button_yields_to_a_running_sender_and_works_once_that_stops():
    rig = replace(UART, blank_after=None)
    bench = Playing(rig, b"", [programme(rig, [aid], 1) for aid in AIDS])
    bench.connect()
    bench.wait(0.04)
    bench.board.button.press(0.03)
    for frame in LIVE[:4]:
        bench.show_live([frame])
        bench.wait(0.045)
    assert bench.after(0) == LIVE[:4]
    assert press(bench, 0.14) == AIDS[:1]
