# amaranth: UnusedElaboratable=no

import random
from itertools import pairwise

import pytest

from pixelwire.gateware.encoder import Encoder
from pixelwire.spec.chips.catalogue import CHIPS
from pixelwire.spec.errors import InputError, TimingError
from support.datasheets import SHEETS, framed, read_pin, wire_bits
from support.streams import feed

# The slowest clocks that work: they simulate quickest, and leave the encoder three or four cycles a bit.
SLOWEST_HZ = {"in-pi42": 2.5e6, "in-ph10": 2.5e6, "in-pi20f": 4.6e6, "tm1814": 2.5e6, "sm16825e": 2.5e6}
FIELDS = ["red", "green", "blue", "white", "white2"]


def bits(text):
    return text.replace(" ", "")


def pixel(*lanes, last=False):
    return {"pixels": [dict(zip(FIELDS, colour, strict=False)) for colour in lanes], "last": last}


def frame(colours):
    return [pixel(colour, last=n == len(colours) - 1) for n, colour in enumerate(colours)]


def random_colours(chip, count, seed=0):
    sheet, generator = SHEETS[chip], random.Random(seed)
    return [[generator.getrandbits(sheet.depth) for _ in range(sheet.channels)] for _ in range(count)]


def expected(colours, chip):
    return framed(wire_bits(colours, chip), chip)


def slowest(chip, **options):
    return Encoder(chip=chip, clock_hz=SLOWEST_HZ[chip], **options)


def frames_on(run, chip, lane=0):
    return read_pin(run.picoseconds(lane), chip)


def setting(encoder, red, green, blue, standby=False, **whites):
    async def step(ctx):
        ctx.set(encoder.gain, {"red": red, "green": green, "blue": blue, **whites})
        if standby:
            ctx.set(encoder.standby, 1)

    return step


@pytest.mark.slow
@pytest.mark.parametrize("megahertz", [48, *(pytest.param(n, marks=pytest.mark.long) for n in (24, 50))])
@pytest.mark.parametrize("chip", CHIPS)
def test_every_pulse_is_legal_and_no_bit_is_stretched(chip, megahertz):
    first, second = random_colours(chip, 2), random_colours(chip, 1, seed=1)
    encoder = Encoder(chip=chip, clock_hz=megahertz * 1e6)
    run = feed(encoder, frame(first) + frame(second))
    assert encoder.pins.init == SHEETS[chip].idles_high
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
        ("tm1829", "BRG", (255, 255, 255), "11111110 11111111 11111111"),
        ("tm1829", None, (253, 0, 1), "11111101 00000000 00000001"),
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


@pytest.mark.parametrize(
    ("chip", "gain", "colour", "wire"),
    [
        # 22.5 mA on every channel, as WLED sends it.
        (
            "tm1814",
            {"red": 32, "green": 32, "blue": 32, "white": 32},
            (1, 2, 3, 4),
            "20202020 dfdfdfdf 04010203",
        ),
        (
            "tm1814",
            {"red": 1, "green": 2, "blue": 63, "white": 21},
            (0, 0, 0, 0),
            "1501023f eafefdc0 00000000",
        ),
        ("tm1914", None, (0x12, 0x34, 0x56), "ffffff 000000 123456"),
        ("fw1906", None, (1, 2, 3, 4, 5), "02 01 03 05 04 00"),
        ("sm16804eb", {"red": 1, "green": 2, "blue": 12, "white": 15}, (5, 6, 7, 8), "05060708 12cf"),
        # 10001 00010 00111 11000 00001, then 00 to run or 10 to sleep, and 11111.
        *(
            (
                "sm16825e",
                {"red": 17, "green": 2, "blue": 7, "white": 24, "white2": 1, "standby": standby},
                (0x8001, 2, 3, 4, 5),
                f"8001 0002 0003 0004 0005 {trailer}",
            )
            for standby, trailer in ((False, "888f809f"), (True, "888f80df"))
        ),
    ],
)
def test_each_framing_follows_its_source(chip, gain, colour, wire):
    encoder = Encoder(chip=chip, clock_hz=2.7e6 if chip == "fw1906" else 2.5e6)
    run = feed(encoder, [setting(encoder, **gain) if gain else 0, *frame([colour])])
    assert frames_on(run, chip) == ["".join(f"{byte:08b}" for byte in bytes.fromhex(wire))]


def test_a_header_and_its_complement_carry_the_gain_of_the_frames_start():
    encoder, black = slowest("tm1814"), frame([(0, 0, 0, 0)])

    async def change_within_the_header(ctx):
        ctx.set(encoder.i.payload, black[0])
        ctx.set(encoder.i.valid, 1)
        await ctx.negedge(encoder.idle)
        await setting(encoder, 63, 63, 63, white=63)(ctx)

    run = feed(encoder, [setting(encoder, 0, 0, 0, white=0), change_within_the_header, *black, *black])
    headers = [int(bits[:64], 2) for bits in frames_on(run, "tm1814")]
    assert headers == [0x00000000_FFFFFFFF, 0x3F3F3F3F_C0C0C0C0]


@pytest.mark.parametrize(("invert", "idle"), [(False, 1), (True, 0)])
def test_inversion_applies_on_top_of_a_chip_that_idles_high(invert, idle):
    assert slowest("tm1814", invert=invert).pins.init == idle


def test_an_order_may_move_the_unused_slot_or_leave_it():
    for order, wire in (("XRGBWC", "000102030405"), ("rgbwc", "010203040500")):
        run = feed(Encoder(chip="fw1906", clock_hz=2.7e6, order=order), frame([(1, 2, 3, 4, 5)]))
        assert frames_on(run, "fw1906") == [f"{int(wire, 16):048b}"]


@pytest.mark.parametrize("delay", [0, 10, 30])
def test_a_change_of_gain_waits_for_the_next_frame(delay):
    encoder, black = slowest("in-pi20f"), frame([(0, 0, 0)])
    script = [setting(encoder, 0, 0, 0), *black, delay, setting(encoder, 31, 31, 31, True), *black]
    assert frames_on(feed(encoder, script), "in-pi20f") == ["0" * 64, "0" * 48 + "1" * 16]


def test_a_chip_has_only_the_inputs_that_it_can_send():
    members = [{"gain", "standby"} & set(slowest(chip).signature.members) for chip in SLOWEST_HZ]
    assert members == [set(), {"gain"}, {"gain", "standby"}, {"gain"}, {"gain", "standby"}]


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
    encoder = slowest(chip)
    pause += encoder.timing.period - 3
    run = feed(encoder, [*frame(cut)[:2], pause, *frame(cut)[2:], *frame(whole)])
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


@pytest.mark.parametrize("chip", ["in-pi42", "tm1814"])
def test_a_pixel_that_is_withdrawn_is_still_sent_whole(chip):
    encoder, colours = slowest(chip), random_colours(chip, 1)

    async def offer_briefly(ctx):
        ctx.set(encoder.i.payload, pixel(*colours, last=True))
        ctx.set(encoder.i.valid, 1)
        await ctx.tick().repeat(10)

    run = feed(encoder, [700, offer_briefly])
    assert frames_on(run, chip) == [expected(colours, chip)]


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
