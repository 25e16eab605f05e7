"""Every chip, loaded into a running board: its pulses at the pin, and what its LEDs make of them."""

from dataclasses import replace

import numpy as np
import pytest

from pixelwire.sim.leds import LedChain
from pixelwire.spec import BOARDS, CHIPS, Gain, Header, InputError, Lane, Rig, Trailer, load_rig
from support.boards import MIXED, Bench, expected_bits, random_frames
from support.datasheets import SHEETS, framed, passed_on, read_pin, wire_bits, wire_columns

pytestmark = pytest.mark.slow

BAUDS = {24: 6_000_000, 48: 12_000_000, 50: 6_000_000}
LENGTHS = (1, 2, 3, 19)  # the longest goes on well past the others' trailers
MS = 10**9

WRITTEN_OUT = """
chip = "mine"
pixels = 4
baud = 12_000_000

[chips.mine]
order = "WRGB"
idles_high = true
keep_alive = "350ms"
t0h = [310, 410]
t1h = [650, 1000]
t0l = [500]
t1l = [250]
period = [1250, 2500]
reset_ns = 200000

[chips.mine.header]
layout = ["00", "W", "00", "R", "00", "G", "00", "B", "complement"]
milliamps = { first = 6.5, last = 38, levels = 64 }
recommended = 27
"""


def rig_of(chip, *lengths, megahertz=48, **more):
    lanes = tuple(Lane(CHIPS.get(chip, chip), pixels) for pixels in lengths)
    clock = {"clock_hz": megahertz * 10**6, "baud": BAUDS[megahertz]}
    return Rig(board=BOARDS["icebreaker"], lanes=lanes, **clock, **more)


def configured(rig, flashed=None, **options):
    """A board that was flashed for a plain strip and has been given `rig`. So one model serves every chip."""
    bench = Bench(flashed or Rig.uniform("in-pi42", 1, clock_hz=rig.clock_hz, baud=rig.baud))
    device = bench.link.connect(**options)
    bench.configure(device, rig)
    return bench, device


def bits_of(text):
    return "".join(f"{byte:08b}" for byte in bytes.fromhex(text))


def frame_starts(pin):
    return pin.times[np.diff(pin.times, prepend=-MS) > 100_000_000]


@pytest.fixture
def written_out(tmp_path):
    (tmp_path / "rig.toml").write_text(WRITTEN_OUT)
    return load_rig(tmp_path / "rig.toml")


def test_the_catalogue_is_covered():
    assert set(SHEETS) == set(CHIPS)


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize("megahertz", [48, *(pytest.param(n, marks=pytest.mark.long) for n in (24, 50))])
def test_raw_and_plain_frames_arrive_exactly_and_every_pulse_is_legal(megahertz, name):
    rig = rig_of(name, *LENGTHS, megahertz=megahertz, dither=False)
    (bench, device), frames = configured(rig), random_frames(rig, 3, seed=megahertz)
    with device:
        device.show(frames[0])
        device.show(frames[1])
        (device.show_colours if device.build.has_colour_stage else device.show)(frames[2])
    assert device.build.has_colour_stage or megahertz == 50
    assert bench.shown() == frames.tolist()

    for index, lane in enumerate(rig.lanes):
        pin, expected = bench.pin(index), expected_bits(frames, lane, sum(LENGTHS[:index]))
        assert pin.initial == pin.final == SHEETS[name].idles_high
        assert read_pin(pin.times, name) == expected
        if lane.pixels == 3:
            check_chain(pin, bench.board.now, lane, expected, megahertz)


def check_chain(pin, end_ps, lane, expected, megahertz):
    name = lane.chip.name
    chain, douts = LedChain(name, lane.pixels, clock_hz=megahertz * 1e6), {}
    chain.dout_listeners.append(douts.__setitem__)
    latches = chain.advance(end_ps + MS, pin)
    latched = [framed(wire_bits(latch.values, name, wire_columns(name)), name) for latch in latches]
    assert latched == expected
    for index, dout in douts.items():
        rest = [passed_on(bits, name, index + 1) for bits in expected]
        assert read_pin(dout.times, name) == [bits for bits in rest if bits]


@pytest.mark.parametrize("name", ["tm1814", "fw1906", "sm16804eb", "sm16825e", "ucs8904", "gs8208"])
def test_the_current_limit_follows_the_gains_and_the_slots(name):
    chip, sheet = CHIPS[name], SHEETS[name]
    bench, device = configured(rig_of(name, 3, 5, max_current_ma=108, dither=False), allow_high_gain=True)
    white = np.full(device.rig.shape, 255, np.uint8)
    with device:
        device.show_colours(white)
        device.show(white, gains={name: Gain(*[chip.gains.highest] * 3)} if chip.gains else None)
    assert len(bench.shown()) == 2
    for frame in bench.frames[1:]:
        channels = frame.values / (2**sheet.depth - 1) * frame.milliamps
        light = channels.max(axis=1).sum() if name == "gs8208" else channels.sum()
        assert 90 <= light <= 100  # the eight LEDs idle at 1 mA each


def test_four_framings_at_once_match_bits_worked_out_from_the_sources():
    tm1814, tm1914, fw1906, sm16804eb = (CHIPS[name] for name in ("tm1814", "tm1914", "fw1906", "sm16804eb"))
    lanes = Lane(tm1814, 1), Lane(tm1914, 2, invert=True), Lane(fw1906, 1), Lane(sm16804eb, 1)
    bench, device = configured(replace(MIXED["uart"], lanes=lanes), MIXED["uart"], allow_high_gain=True)
    gains = {"tm1814": Gain(1, 2, 63, white=32), "sm16804eb": Gain(1, 2, 3, white=15)}
    with device:
        device.show(np.uint8([[0x11, 0x22, 0x33, 0x44, 0x55]] * 5), gains=gains)
    bench.link.drain()
    assert [read_pin(bench.pin(index).times, lane.chip.name)[-1] for index, lane in enumerate(lanes)] == [
        bits_of("2001023f dffefdc0 44112233"),
        bits_of("ffffff 000000 112233 112233"),
        bits_of("22 11 33 55 44 00"),
        bits_of("11223344 123f"),
    ]
    assert [bench.pin(index).final for index in range(4)] == [1, 0, 0, 0]  # the second is turned over twice
    assert bench.frames[-1].milliamps[0].tolist() == [7, 7.5, 38, 22.5, 0]


def test_five_gains_and_standby_match_bits_worked_out_from_the_sources():
    bench, device = configured(rig_of("sm16825e", 1), allow_high_gain=True)
    with device:
        device.set_gain(17, 2, 7, white=24, white2=1)
        device.show(np.uint16([[0x8001, 2, 3, 4, 5]]))
        device.standby()
    bench.link.drain()
    gains = "10001" + "00010" + "00111" + "11000" + "00001"
    assert read_pin(bench.pin().times, "sm16825e")[1:] == [
        bits_of("8001 0002 0003 0004 0005") + gains + "00" + "11111",
        80 * "0" + gains + "10" + "11111",
    ]
    assert [frame.standby.tolist() for frame in bench.frames] == [[False], [False], [True]]


@pytest.mark.parametrize("depth", [8, 16])
def test_the_longest_header_and_trailer(depth):
    header, trailer = "000102030405060708090a0b0c0d0e0f", "f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff"
    framing = {"header": Header(layout=(f"0x{header}",)), "trailer": Trailer(layout=(f"0x{trailer}",))}
    bench, device = configured(rig_of(replace(CHIPS["ws2811"], name="long", depth=depth, **framing), 1, 20))
    with device:
        device.show(np.full((21, 3), 0xA5, np.uint8))
    bench.link.drain()
    for index, pixels in enumerate((1, 20)):
        expected = bits_of(header + "a5" * (3 * pixels * depth // 8) + trailer)
        assert read_pin(bench.pin(index).times, "ws2811")[-1] == expected


@pytest.mark.parametrize("name", [name for name, chip in CHIPS.items() if chip.gains])
def test_a_gain_above_the_default_must_be_allowed(name):
    chip = CHIPS[name]
    high = Gain.from_levels([0] * (chip.channels - 1) + [chip.gains.recommended + 1])
    _, device = configured(rig_of(name, 1))
    with device:
        with pytest.raises(InputError, match="--allow-high-gain"):
            device.show(np.zeros(device.rig.shape, np.uint8), gains={name: high})
        with pytest.raises(InputError, match="--allow-high-gain"):
            device.set_gain(*high[:3], white=high.white, white2=high.white2)


def test_a_pin_that_changes_its_resting_level_rests_as_it_does_at_power_up():
    bench = Bench(rig_of("in-pi42", 1))
    changes = []
    advance = bench.board.advance

    def watch(*arguments):
        outputs = advance(*arguments)
        changes.extend(outputs["lanes"].bit(0).times.tolist())
        return outputs

    bench.board.advance = watch
    with bench.link.connect() as device:
        for name in ["tm1814", "ws2812b"]:
            bench.configure(device, rig_of(name, 1))
            bench.link.drain()
            first = bench.pin().times[0]
            assert 0.3 * MS < first - changes[changes.index(first) - 1] < 0.4 * MS


def test_a_tm1814_that_is_written_out_equals_the_catalogues_on_the_wire(written_out):
    def edges(rig):
        bench, device = configured(rig)
        with device:
            device.show(random_frames(rig, 1)[0])
        bench.link.drain()
        pin = bench.pin()
        assert (pin.initial, [len(bits) for bits in read_pin(pin.times, "tm1814")]) == (1, [192, 192])
        cycles = np.round(np.diff(pin.times) * 48e-6)
        return np.delete(cycles, 2 * 192 - 1).tolist()  # the pause between the frames is the host's

    assert edges(written_out) == edges(rig_of("tm1814", 4))


def repeats(bench, milliseconds):
    """The frames that begin while the board is left alone, and the longest wait for one, in milliseconds."""
    bench.link.drain()
    start = bench.board.now
    for _ in range(milliseconds):
        bench.board.advance(bench.board.now + MS)
    while bench.board.now - bench.pin().times[-1] < MS // 10:
        bench.board.advance(bench.board.now + MS // 10)
    starts = frame_starts(bench.pin())
    count = np.count_nonzero(starts > start)
    waits = np.diff([*starts[-count - 1 :], bench.board.now]) / MS
    return read_pin(bench.pin().times, "tm1814")[len(starts) - count :], waits.max()


def check_keep_alive(bench, within_ms):
    """With no host: black from the start, then a lit frame with its gains, then black again."""
    black = bits_of("1b1b1b1b e4e4e4e4" + "00000000" * 4)
    frames, wait = repeats(bench, 2 * within_ms)
    assert set(frames) == {black} and wait <= within_ms

    with bench.link.connect() as device:
        device.show(np.uint8([[1, 2, 3, 4]] * 4), gains={bench.rig.chips[0].name: Gain(5, 6, 7, white=8)})
    frames, wait = repeats(bench, within_ms)
    assert set(frames) == {bits_of("08050607 f7faf9f8" + "04010203" * 4)} and wait <= within_ms

    with bench.link.connect() as device:
        device.off()
    frames, wait = repeats(bench, within_ms)
    assert set(frames) == {black} and wait <= within_ms


@pytest.mark.long
def test_a_tm1814_is_refreshed_within_400_ms_from_power_up(written_out):
    check_keep_alive(Bench(written_out), 400)


def test_a_keep_alive_that_is_loaded_later_works_too():
    bench, device = configured(rig_of(replace(CHIPS["tm1814"], keep_alive=0.0049), 4))
    device.close()
    check_keep_alive(bench, 5)


def test_a_keep_alive_repeats_black_once_the_board_has_blanked():
    rig = rig_of(replace(CHIPS["tm1814"], keep_alive=0.0019), 1, blank_after=0.005)
    bench, device = configured(rig)
    with device:
        device.show(np.uint8([[1, 2, 3, 4]]))
    frames, wait = repeats(bench, 10)
    assert [frame[64:] for frame in frames] == 2 * [bits_of("04010203")] + 3 * [bits_of("00000000")]
    assert wait <= 2
