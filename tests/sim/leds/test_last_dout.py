import numpy as np
import pytest

from pixelwire.sim.leds.last_dout import LastDout
from pixelwire.sim.trace import Trace
from pixelwire.spec import CHIPS
from support.datasheets import SHEETS

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "header"), [("in-pi42", ""), ("in-ph10", ""), ("tm1814", "01020304fefdfcfb")]
)
@pytest.mark.parametrize(("chain", "pixels"), [(True, 3), (False, 3), (False, 1), (True, 6), (False, 6)])
def test_it_gives_the_header_and_what_the_leds_did_not_keep(name, header, chain, pixels):
    sheet, random = SHEETS[name], np.random.default_rng(1)
    head = np.unpackbits(np.frombuffer(bytes.fromhex(header), np.uint8))
    bodies = random.integers(0, 2, (2, 5 * sheet.pixel_bits + sheet.trailer_bits))
    zero, one = (500 * sum(window) for window in (sheet.t0h, sheet.t1h))
    edges = []
    for number, body in enumerate(bodies):
        bits = np.append(head, body)
        starts = 10**9 * (number + 1) + 1_300_000 * np.arange(len(bits))
        edges += np.column_stack((starts, starts + np.where(bits, one, zero))).ravel().tolist()

    leds = LastDout(CHIPS[name], pixels, clock_hz=48_000_000, chain=chain)
    din, parts = Trace.toggling(edges, int(sheet.idles_high)), []
    for until_ps in range(0, 3 * 10**9, 37_100_000):  # many a step ends inside a pulse
        due, din = din.split(until_ps)
        parts.append(leds.advance(until_ps, due))
    dout = Trace.join(parts)

    kept = pixels * sheet.pixel_bits
    left = [[*head, *body[kept:]][: max(0, len(head) + len(body) - kept)] for body in bodies]
    assert (dout.times[1::2] - dout.times[0::2] > (zero + one) / 2).tolist() == [x for y in left for x in y]
    assert (dout.initial, leds.settled) == (sheet.idles_high, True)
