"""One gateware with room for any four chips and for blending, so that tests of colour compile once."""

from dataclasses import replace

from pixelwire.spec import BOARDS, Rig

ROOMY = replace(Rig.uniform("in-pi42", 1, board="ulx3s-12f").build_shape, chips=4)


def roomy_rig(lanes, **settings):
    return Rig(board=BOARDS["ulx3s-12f"], lanes=tuple(lanes), **settings)


def refreshes(bench, count):
    """The next frames that the LEDs latch while no host sends anything."""
    bench.link.drain()
    first, deadline_ps = len(bench.frames), bench.board.now + (count + 2) * bench.rig.wire_seconds * 1.1e12
    while len(bench.frames) < first + count:
        assert bench.board.now < deadline_ps
        bench.link.transport.step()
    return bench.frames[first : first + count]
