import pytest

from pixelwire.spec import Rig
from support.boards import STRIP, Bench, random_frames


@pytest.mark.slow
@pytest.mark.long
def test_the_far_end_of_a_chain_latches_its_last_frame_although_the_rig_changes_first():
    old = Rig.uniform("in-pi42", 2000)
    bench = Bench(old, dead=[1], shape=STRIP.build_shape)  # a chain of cores, most of them idle
    with bench.link.connect() as device:
        device.show(random_frames(old, 1)[0])
        device.flush()
        device.configure(STRIP)
    bench.link.drain()
    shown = [(len(frame.values), frame.values.any()) for frame in bench.frames]
    assert shown == [(2000, False), (2000, True), (2000, False), (60, False)]
