# amaranth: UnusedElaboratable=no

import random
from itertools import pairwise

import pytest

from pixelwire.gateware.encoder import Encoder
from pixelwire.spec.chips.catalogue import CHIPS
from pixelwire.spec.errors import InputError, TimingError
from support.datasheets import SHEETS, read_pin, wire_bits
from support.streams import feed

# The slowest clocks that work: they simulate quickest, and leave the encoder only three cycles a bit.
SLOWEST_HZ = {"in-pi42": 2.5e6, "in-ph10": 2.5e6, "in-pi20f": 4.6e6}
FIELDS = ["red", "green", "blue", "white", "white2"]
DEFAULT_TRAILERS = {"in-ph10": "11000 11000 11000 0", "in-pi20f": "0 01011 01011 01011"}


def bits(text):
    return text.replace(" ", "")


def pixel(*lanes, last=False):
    return {"pixels": [dict(zip(FIELDS, colour, strict=False)) for colour in lanes], "last": last}


def frame(colours):
    return [pixel(colour, last=n == len(colours) - 1) for n, colour in enumerate(colours)]


def random_colours(chip, count, seed=0):
    sheet, generator = SHEETS[chip], random.Random(seed)
    return [[generator.getrandbits(sheet.depth) for _ in sheet.order] for _ in range(count)]


def expected(colours, chip):
    return wire_bits(colours, chip) + bits(DEFAULT_TRAILERS.get(chip, ""))


def slowest(chip, **options):
    return Encoder(chip=chip, clock_hz=SLOWEST_HZ[chip], **options)


def frames_on(run, chip, lane=0):
    return read_pin(run.picoseconds(lane), chip)


def setting(encoder, red, green, blue, standby=False):
    async def step(ctx):
        ctx.set(encoder.gain, {"red": red, "green": green, "blue": blue})
        if standby:
            ctx.set(encoder.standby, 1)

    return step


@pytest.mark.slow
@pytest.mark.parametrize("megahertz", [24, 48, 50])
@pytest.mark.parametrize("chip", CHIPS)
def test_every_pulse_is_legal_and_no_bit_is_stretched(chip, megahertz):
    first, second = random_colours(chip, 2), random_colours(chip, 1, seed=1)
    run = feed(Encoder(chip=chip, clock_hz=megahertz * 1e6), frame(first) + frame(second))
    assert frames_on(run, chip) == [expected(first, chip), expected(second, chip)]
    assert run.picoseconds(0)[0] > SHEETS[chip].reset * 1000
    rises = run.edges[0][::2][: len(expected(first, chip))]
    assert len({later - earlier for earlier, later in pairwise(rises)}) == 1
    assert run.underruns == 0


@pytest.mark.parametrize(
    ("chip", "order", "colour", "wire"),
    [
        ("in-pi42", None, (0x80, 0x0F, 0x35), "00001111 10000000 00110101"),
        ("in-pi42", "brg", (0x80, 0x0F, 0x35), "00110101 10000000 00001111"),
        ("sk6812-rgbw", None, (1, 2, 3, 0xC4), "00000001 00000010 00000011 11000100"),
        ("ws2805", "WCRGB", (1, 2, 3, 4, 5), "00000100 00000101 00000001 00000010 00000011"),
    ],
)
def test_channels_go_in_the_wire_order_top_bit_first(chip, order, colour, wire):
    run = feed(Encoder(chip=chip, clock_hz=3.2e6, order=order), frame([colour]))
    assert frames_on(run, chip) == [bits(wire)]


@pytest.mark.parametrize(
    ("chip", "standby", "wire"),
    [
        ("in-ph10", False, "1000000000000011 0000111100000000 0001001000110100 10001 00010 00111 0"),
        ("in-pi20f", False, "0000111100000000 1000000000000011 0001001000110100 0 10001 00010 00111"),
        ("in-pi20f", True, "0000111100000000 1000000000000011 0001001000110100 1 10001 00010 00111"),
    ],
)
def test_the_trailer_follows_the_datasheet(chip, standby, wire):
    encoder = slowest(chip)
    run = feed(encoder, [setting(encoder, 17, 2, 7, standby), *frame([(0x8003, 0x0F00, 0x1234)])])
    assert frames_on(run, chip) == [bits(wire)]


@pytest.mark.parametrize("delay", [0, 10, 30])
def test_a_change_of_gain_waits_for_the_next_frame(delay):
    encoder, black = slowest("in-pi20f"), frame([(0, 0, 0)])
    script = [setting(encoder, 0, 0, 0), *black, delay, setting(encoder, 31, 31, 31, True), *black]
    assert frames_on(feed(encoder, script), "in-pi20f") == ["0" * 64, "0" * 48 + "1" * 16]


def test_a_chip_has_only_the_inputs_that_its_trailer_carries():
    members = [{"gain", "standby"} & set(slowest(chip).signature.members) for chip in SLOWEST_HZ]
    assert members == [set(), {"gain"}, {"gain", "standby"}]


@pytest.mark.parametrize("chip", SLOWEST_HZ)
def test_one_pixel_frames_back_to_back_each_get_a_reset(chip):
    colours = random_colours(chip, 4)
    run = feed(slowest(chip), [pixel(colour, last=True) for colour in colours])
    assert frames_on(run, chip) == [expected([colour], chip) for colour in colours]


@pytest.mark.parametrize("chip", ["in-pi42", "in-pi20f"])
def test_lanes_carry_their_own_pixels_in_step(chip):
    lanes = [random_colours(chip, 2, seed) for seed in range(5)]
    script = [pixel(*(lane[n] for lane in lanes), last=n == 1) for n in range(2)]
    run = feed(slowest(chip, lanes=5), script)
    for n, lane in enumerate(lanes):
        assert frames_on(run, chip, n) == [expected(lane, chip)]
        assert run.edges[n][::2] == run.edges[0][::2]


def test_inversion_covers_power_up_and_the_reset():
    colours, encoder = random_colours("in-pi42", 1), slowest("in-pi42", invert=True, lanes=2)
    run = feed(encoder, [pixel(*colours * 2, last=True)] * 2)
    assert encoder.pins.init == 0b11
    assert frames_on(run, "in-pi42", 1) == [expected(colours, "in-pi42")] * 2


@pytest.mark.parametrize(("chip", "clock_hz", "period"), [("in-pi42", 10e6, 12), ("in-pi20f", 9.2e6, 6)])
def test_a_pixel_may_be_two_cycles_short_of_a_bit_late(chip, clock_hz, period):
    colours = random_colours(chip, 2)
    first, second = frame(colours)
    run = feed(Encoder(chip=chip, clock_hz=clock_hz), [first, period - 3, second, first, period - 2, second])
    assert frames_on(run, chip) == [expected(colours, chip), expected(colours[:1], chip)]
    assert run.underruns == 1


@pytest.mark.parametrize(
    "pause", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3, 47, 48, 49, 50, 1500))]
)
@pytest.mark.parametrize("chip", SLOWEST_HZ)
def test_a_cut_frame_keeps_its_trailer_and_its_rest_lights_nothing(chip, pause):
    cut, whole = random_colours(chip, 4), random_colours(chip, 2, seed=1)
    run = feed(slowest(chip), [*frame(cut)[:2], pause, *frame(cut)[2:], *frame(whole)])
    assert frames_on(run, chip) == [expected(cut[:2], chip), expected(whole, chip)]
    assert run.edges["underrun"][1] - run.edges["underrun"][0] == run.underruns == 1


def test_a_source_that_never_returns_still_gets_its_trailer_and_reset():
    colours = random_colours("in-ph10", 1)
    run = feed(slowest("in-ph10"), [pixel(*colours)])
    assert frames_on(run, "in-ph10") == [expected(colours, "in-ph10")]


def test_a_pause_between_frames_is_no_underrun():
    colours = random_colours("in-pi42", 2)
    run = feed(slowest("in-pi42"), [*frame(colours), 1000, *frame(colours)])
    assert frames_on(run, "in-pi42") == [expected(colours, "in-pi42")] * 2
    assert run.underruns == 0


def test_a_pixel_that_is_withdrawn_is_still_sent_whole():
    encoder, colours = slowest("in-pi42"), random_colours("in-pi42", 1)

    async def offer_briefly(ctx):
        ctx.set(encoder.i.payload, pixel(*colours, last=True))
        ctx.set(encoder.i.valid, 1)
        await ctx.tick().repeat(10)

    run = feed(encoder, [300, offer_briefly])
    assert frames_on(run, "in-pi42") == [expected(colours, "in-pi42")]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"chip": "in-pi24"}, InputError, "Did you mean"),
        ({"chip": "in-pi20f", "clock_hz": 12e6}, TimingError, "Clocks that work"),
        ({"clock_hz": 0}, TimingError, "not 0"),
        ({"lanes": 0}, InputError, "not 0"),
        ({"lanes": 1.5}, InputError, r"not 1\.5"),
        ({"order": "RGBW"}, InputError, "'RGBW' must use each letter of RGB once"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        Encoder(**{"chip": "in-pi42", "clock_hz": 48e6, **options})
