import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from pixelwire.gateware.protocols.reporter import _count


@pytest.mark.slow
def test_a_count_carries_into_its_upper_half_in_one_step():
    m = Module()
    event = Signal()
    m.d.sync += event.eq(~event)  # as often as strobes may come
    count = _count(m, event)
    seen = []

    async def watch(ctx):
        await ctx.delay(2 * 65534 * 1e-6)
        for _ in range(8):
            seen.append(ctx.get(count))
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(watch)
    simulator.run_until(0.14)
    assert seen == [65534, 65534, 65535, 65535, 65536, 65536, 65537, 65537]
