import pytest
from amaranth.sim import Simulator

from pixelwire.gateware.lanes.timer import Timer

TICK = 8


def expiry(ticks, running):
    """The cycles in which `expired` is high, given those in which `running` is."""
    timer, seen = Timer(bits=7, tick_cycles=TICK), []

    async def watch(context):
        context.set(timer.ticks, ticks)
        await context.tick()
        for cycle in range(max(running) + 10):
            context.set(timer.running, cycle in running)
            if context.get(timer.expired):
                seen.append(cycle)
            await context.tick()

    simulator = Simulator(timer)
    simulator.add_clock(1e-6)
    simulator.add_testbench(watch)
    simulator.run()
    return seen


@pytest.mark.parametrize("ticks", [1, 2, 15, 16, 17, 127])
def test_it_expires_after_its_ticks_and_stays_so(ticks):
    assert expiry(ticks, range(2000)) == list(range(ticks * TICK + 4, 2001))


def test_one_cycle_without_running_starts_it_again():
    assert expiry(3, set(range(100)) - {20})[0] == 21 + 3 * TICK + 4


def test_with_no_ticks_it_never_expires():
    assert expiry(0, range(1200)) == []
