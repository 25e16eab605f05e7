import pytest
from amaranth.sim import Simulator

from pixelwire.gateware.lanes.sequencer import Sequencer

CLOCK_HZ = 16_384  # a power of two, so that each silence is an exact number of cycles


@pytest.mark.parametrize("silence", [7, 8, 9, 15, 16, 17, 63, 64, 65, 100, 1024, 1025])
def test_one_black_frame_follows_the_silence_on_either_side_of_a_lap(silence):
    sequencer = Sequencer(clock_hz=CLOCK_HZ, blank_after=silence / CLOCK_HZ, tag_bits=0, first_tag=0)
    starts, shown = [], []

    async def lanes(context):
        context.set(sequencer.head.valid, 1)
        for cycle in range(3 * silence + 50):
            if context.get(sequencer.start):
                starts.append((cycle, context.get(sequencer.black)))
            if context.get(sequencer.shown):
                shown.append(cycle)
                context.set(sequencer.head.valid, 0)
            sending = bool(starts) and cycle - starts[-1][0] < 4
            context.set(sequencer.sending, sending)
            context.set(sequencer.latched, not sending)
            await context.tick()

    simulator = Simulator(sequencer)
    simulator.add_clock(1 / CLOCK_HZ)
    simulator.add_testbench(lanes)
    simulator.run()
    assert [black for _, black in starts] == [1, 0, 1]
    assert silence <= starts[-1][0] - shown[0] <= silence + 4
