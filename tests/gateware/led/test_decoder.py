# amaranth: UnusedElaboratable=no
"""The LED core against waveforms with literal timings, measured at its pins."""

import itertools

import numpy as np
import pytest

from pixelwire.gateware.led import Decoder
from pixelwire.sim.engine import Model
from pixelwire.sim.leds import LedChain
from pixelwire.spec import CHIPS, InputError, TimingError
from support.datasheets import NOMINAL_PERIODS, SHEETS, header_of, passed_on, read_pin
from support.waveforms import (
    corners,
    edges_of,
    high_times,
    play,
    pulses,
    random_frame,
    read_highs,
    typical_edges,
    watch,
    wire,
)

AT_EVERY_CLOCK = [*list(CHIPS)[:15], "tm1814"]
slow = pytest.mark.slow
every_chip = pytest.mark.parametrize("chip", CHIPS)
every_chip_and_clock = pytest.mark.parametrize(
    ("chip", "clock_hz"),
    # Each is a design to compile. `tests/spec/test_decoding.py` checks every chip's counts at all three.
    [(chip, hertz) for chip in CHIPS for hertz in ((24e6, 48e6, 50e6) if chip in AT_EVERY_CLOCK else (48e6,))]
    + [("tm1829", 24e6)],  # it needs a longer 0 to rise in time
)


def ports_after(chip, bits, *, compiled=False, **options):
    """The decoder's outputs over one frame, by default in Amaranth's own simulator."""
    edges = typical_edges(chip, bits)
    run = Model(lambda: Decoder(chip=chip, clock_hz=24e6, **options), compiled=compiled).start(24e6)
    return run.advance(edges[-1] + SHEETS[chip].reset * 1000, {"din": wire(edges, chip)})


def fields(word, width, count):
    return [word >> width * n & (1 << width) - 1 for n in range(count)]


@pytest.mark.parametrize(
    ("chip", "bits", "colour"),
    [
        ("in-pi42", "00010010 00110100 01010110", [0x34, 0x12, 0x56]),
        ("sk6812-rgbw", "00010010 00110100 01010110 01111000", [0x12, 0x34, 0x56, 0x78]),
        ("ws2805", "00010010 00110100 01010110 01111000 10011010", [0x12, 0x34, 0x56, 0x78, 0x9A]),
    ],
)
def test_literal_bits_give_red_green_and_blue_on_the_reset(chip, bits, colour):
    ports = ports_after(chip, bits.replace(" ", ""))
    assert fields(ports["colour"].final, 8, len(colour)) == colour
    assert len(ports["colour"].times) == 1
    assert ports["colour"].times == ports["latched"].rises == ports["frame_end"].rises
    assert len(ports["dout"].times) == 0


@pytest.mark.parametrize(
    ("chip", "trailer", "colour", "standby"),
    [
        ("in-ph10", "10011 00110 01001 0", [0x8001, 0x1234, 0x00FF], None),
        ("in-pi20f", "1 10011 00110 01001", [0x1234, 0x8001, 0x00FF], 1),
    ],
)
def test_literal_trailers(chip, trailer, colour, standby):
    bits = "1000000000000001 0001001000110100 0000000011111111" + trailer
    ports = ports_after(chip, bits.replace(" ", ""))
    assert fields(ports["colour"].final, 16, 3) == colour
    assert fields(ports["gain"].final, 5, 3) == [19, 6, 9]
    assert (ports["standby"].final if "standby" in ports else None) == standby
    assert read_highs(ports["dout"].times, chip) == trailer.replace(" ", "")


def from_hex(text):
    return "".join(f"{byte:08b}" for byte in bytes.fromhex(text))


@pytest.mark.slow
def test_a_header_sets_the_gain_and_is_forwarded_before_the_next_pixel_without_a_gap():
    ports = ports_after("tm1814", from_hex("1501023f eafefdc0 04010203 aabbccdd"))
    assert fields(ports["colour"].final, 8, 4) == [1, 2, 3, 4]
    assert fields(ports["gain"].final, 6, 4) == [1, 2, 63, 21]
    assert (ports["dout"].initial, ports["dout"].final) == (1, 1)
    assert read_highs(ports["dout"].times, "tm1814") == from_hex("1501023f eafefdc0 aabbccdd")
    assert np.diff(ports["dout"].times[::2]).max() < 1_300_000


@pytest.mark.slow
def test_a_wrong_complement_changes_nothing():
    ports = ports_after("tm1814", from_hex("1501023f eafefdc1 04010203"))
    assert [len(ports[name].times) for name in ("colour", "gain", "latched", "frame_end")] == [0, 0, 0, 2]


@slow
def test_a_trailer_of_five_gains():
    edges = typical_edges("sm16825e", from_hex("8001 0002 0003 0004 0005 888f80df"))
    (latch,) = play(LedChain("sm16825e", 1), edges)
    assert latch.values.tolist() == [[0x8001, 2, 3, 4, 5]]
    assert (latch.gains.tolist(), latch.standby.tolist()) == ([[17, 2, 7, 24, 1]], [True])


def test_an_unused_slot_is_kept_from_the_next_led_and_lights_nothing():
    ports = ports_after("fw1906", from_hex("02 01 03 05 04 ff 81"))
    assert fields(ports["colour"].final, 8, 6) == [1, 2, 3, 4, 5, 0]
    assert read_highs(ports["dout"].times, "fw1906") == "10000001"


@slow
@pytest.mark.parametrize("dead", [0, 1, 2])
def test_a_header_gets_past_a_dead_led(dead):
    frames = [random_frame("tm1914", 5, seed) for seed in range(3)]
    chain = LedChain("tm1914", 5, dead=[dead])
    dout = watch(chain, 3)
    latches = play(chain, typical_edges("tm1914", *(bits for _, bits in frames)))
    for latch, (values, _) in zip(latches, frames, strict=True):
        values[dead] = 0
        assert latch.values.tolist() == values.tolist()
    assert read_highs(dout, "tm1914") == "".join(passed_on(bits, "tm1914", 4) for _, bits in frames)


def test_the_lamp_is_blue_until_the_first_pixel():
    colour = ports_after("in-pi42", "00000001" * 3, lamp=True)["colour"]
    assert fields(colour.initial, 8, 3) == [0, 0, 255]
    assert fields(colour.final, 8, 3) == [1, 1, 1]


def test_refusals():
    with pytest.raises(InputError, match="in-ph10 has no power-on lamp"):
        Decoder(chip="in-ph10", clock_hz=48e6, lamp=True)
    with pytest.raises(TimingError, match="12 MHz"):
        Decoder(chip="in-pi20f", clock_hz=12e6)


@slow
@every_chip_and_clock
@pytest.mark.parametrize("error", [-0.02, pytest.param(0.0013, marks=pytest.mark.long), 0.02])
def test_every_corner_is_read_and_forwarded_in_time(chip, clock_hz, error):
    sheet = SHEETS[chip]
    zeros, ones = corners(chip)
    if sheet.t0h[1] == sheet.t1h[0]:  # the windows touch, so stay a cycle and the clock's error from there
        doubt = 1e9 / clock_hz + 10
        zeros = [(min(high, 450 - doubt), low) for high, low in zeros]
        ones = [(max(high, 450 + doubt), low) for high, low in ones]
    values, bits = random_frame(chip, 4)
    generator = np.random.default_rng(1)
    frames = [[(zero, one)[int(bit)] for bit in bits] for zero, one in itertools.product(zeros, ones)]
    frames += [[(zeros, ones)[int(bit)][generator.integers(4)] for bit in bits] for _ in range(4)]
    # A black frame between them, so that a frame which is missed cannot pass for the one before.
    black = header_of(chip).ljust(len(bits), "0")
    edges = edges_of(
        *(part for frame in frames for part in (frame, pulses(black, chip))), reset_ns=sheet.reset + 1
    )

    chain = LedChain(chip, 4, clock_hz=clock_hz, clock_errors=[error, -error, error, 0])
    dout = watch(chain, 0)
    latches = play(chain, edges)

    assert [latch.values.tolist() for latch in latches] == [values.tolist(), (0 * values).tolist()] * 20
    own = sheet.pixel_bits
    assert read_highs(dout, chip) == (passed_on(bits, chip) + passed_on(black, chip)) * 20
    delays = np.array(dout[::2]) - edges[::2].reshape(40, -1)[:, own:].ravel()
    assert 0 < delays.min() <= delays.max() <= sheet.longest_delay * 1000
    if chip in ("in-pi556", "in-pi33", "in-pi42", "in-pi42-5ma"):  # their sheets give a T_PHL
        rises, falls = (edges[first::2].reshape(40, -1)[:, own:].ravel() for first in (0, 1))
        late = np.array(dout[1::2]) - falls > 500_000
        assert not late[falls - rises >= (240_000 if clock_hz == 24e6 else 0)].any()


@slow
@every_chip_and_clock
def test_every_pulse_at_each_dout_is_legal_behind_a_sender_on_the_same_clock(chip, clock_hz):
    sheet, cycle = SHEETS[chip], 1e9 / clock_hz
    values, bits = random_frame(chip, 4)
    # A WS2812B's 1 is forwarded long enough for an old real one, and so needs a longer bit.
    nominal = 1260 if chip == "ws2812b" else NOMINAL_PERIODS[chip]
    period = np.ceil(max(sheet.period[0], nominal) / cycle - 1e-9) * cycle
    chain = LedChain(chip, 4, clock_hz=clock_hz)
    douts = [watch(chain, index) for index in range(4)]
    frame = [(high, period - high) for high, _ in pulses(bits, chip)]

    latches = play(chain, edges_of(frame, frame, reset_ns=sheet.reset * 1.1) + 7000)

    assert [latch.values.tolist() for latch in latches] == [values.tolist()] * 2
    for index, dout in enumerate(douts, 1):
        rest = passed_on(bits, chip, index)
        assert read_pin(dout, chip) == ([rest, rest] if rest else [])
        assert len(set(high_times(dout).round())) <= 2


@slow
@pytest.mark.parametrize("chip", ["in-pi33", "sk6812"])
@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_pauses_of_20_microseconds_are_ridden_out(chip, error):
    values, bits = random_frame(chip, 3)
    frame = [(high, 20_000) for high, _ in pulses(bits, chip)]
    (latch,) = play(LedChain(chip, 3, clock_errors=[error] * 3), edges_of(frame, reset_ns=80_001))
    assert latch.values.tolist() == values.tolist()


@slow
@every_chip_and_clock
def test_glitches_under_50_ns_are_ignored(chip, clock_hz):
    values, bits = random_frame(chip, 3)
    frame = []
    for bit, (high, low) in zip(bits, pulses(bits, chip), strict=True):
        # In the middle of the longer half: a dip in a 1, and a spike after a 0.
        before = ((high if bit == "1" else low) - 49.9) / 2
        frame += [(before, 49.9), (before, low)] if bit == "1" else [(high, before), (49.9, before)]
    spikes = [(49.9, 997)] * (SHEETS[chip].reset // 1000)  # all through the reset, which must still count
    frame[-1] = (frame[-1][0], 997)
    chain = LedChain(chip, 3, clock_hz=clock_hz, clock_errors=[0.02, 0, 0])
    dout = watch(chain, 0)
    edges = edges_of(spikes + frame + spikes, reset_ns=0)

    (latch,) = play(chain, edges)

    assert latch.values.tolist() == values.tolist()
    assert latch.time_ps < edges[-1]
    assert read_highs(dout, chip) == passed_on(bits, chip)


@slow
def test_a_glitch_anywhere_in_a_bit_is_ignored():
    offsets = range(5, 1150, 9)
    frames = []
    for seed, offset in enumerate(offsets):
        edges = edges_of(pulses(random_frame("in-pi42", 1, seed)[1], "in-pi42"), reset_ns=0)
        flips = edges[::2] + offset * 1000 + 1
        frames.append(np.sort(np.concatenate((edges, flips, flips + 45_000))) + seed * 120_003_000)
    latches = play(LedChain("in-pi42", 1), np.concatenate(frames))
    assert [latch.values.tolist() for latch in latches] == [
        random_frame("in-pi42", 1, seed)[0].tolist() for seed in range(len(offsets))
    ]


@slow
@every_chip
def test_a_pixel_cut_short_anywhere_keeps_the_old_colour(chip):
    (old, old_bits), (new, new_bits) = random_frame(chip, 1, 1), random_frame(chip, 1, 2, trailer="1" * 32)
    cuts = [new_bits[:length] for length in range(1, SHEETS[chip].header_bits + SHEETS[chip].pixel_bits)]
    first, *cut, last = play(LedChain(chip, 1), typical_edges(chip, old_bits, *cuts, new_bits))
    assert len(cut) == len(cuts)
    for latch in (first, *cut):
        assert latch.values.tolist() == old.tolist()
        assert latch.gains.tolist() == first.gains.tolist()
    assert last.values.tolist() == new.tolist()


@slow
def test_a_long_high_is_not_a_reset():
    values, bits = random_frame("in-pi42", 1)
    frame = [*pulses(bits, "in-pi42"), (500_000, 0)]
    edges = edges_of(frame, reset_ns=0)
    (latch,) = play(LedChain("in-pi42", 1), edges)
    assert latch.time_ps > edges[-1] + 20_000_000
    assert latch.values.tolist() == values.tolist()
