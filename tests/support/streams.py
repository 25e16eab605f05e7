"""Runs a core that turns a stream into pins, and records its outputs."""

from collections import defaultdict
from typing import NamedTuple

from amaranth.sim import Simulator


class Recording(NamedTuple):
    clock_hz: float
    edges: dict
    """The cycles at which each output changes: a lane's number, "idle" or "underrun"."""
    transfers: list
    """The cycle of each transfer."""

    def picoseconds(self, name):
        return [round(cycle * 1e12 / self.clock_hz) for cycle in self.edges[name]]

    @property
    def underruns(self):
        return len(self.edges["underrun"]) // 2


def feed(core, script):
    """Follow `script`, then wait for the core to come to rest.

    A dict is a payload to send. A number is cycles to wait with `valid` low. Anything else is an async
    function of the simulator's context.
    """
    timing = core.timing
    deadline = sum(step if isinstance(step, int) else 150 * timing.period + timing.reset for step in script)
    deadline += 2 * (timing.period + timing.reset)
    recording = Recording(timing.clock_hz, defaultdict(list), [])
    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    finished = False

    def cycle():
        return simulator._engine.now // 10**9  # Amaranth 0.5 has no public clock

    async def watch(ctx):
        before = None
        async for pins, idle, underrun in ctx.changed(core.pins, core.idle, core.underrun):
            now = {"idle": idle, "underrun": underrun, **{n: pins >> n & 1 for n in range(len(core.pins))}}
            for name in before or ():
                if now[name] != before[name]:
                    recording.edges[name].append(cycle())
            before = now

    async def source(ctx):
        nonlocal finished
        for step in script:
            ctx.set(core.i.valid, isinstance(step, dict))
            if isinstance(step, dict):
                ctx.set(core.i.payload, step)
                if not ctx.get(core.i.ready):
                    await ctx.posedge(core.i.ready)
                await ctx.tick()
                recording.transfers.append(cycle() - 1)
            elif not isinstance(step, int):
                await step(ctx)
            elif step:
                await ctx.tick().repeat(step)
        ctx.set(core.i.valid, 0)
        if not ctx.get(core.idle):
            await ctx.posedge(core.idle)
        await ctx.tick().repeat(timing.period)
        finished = True

    simulator.add_process(watch)
    simulator.add_testbench(source)
    while not finished:
        assert cycle() < deadline, "the core never came to rest"
        simulator.advance()
    return recording
