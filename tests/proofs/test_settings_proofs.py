"""The controller's whole engine, with any input at all: its settings never change within a frame."""

from dataclasses import replace
from functools import partial

import pytest
from amaranth import Cat, Module, Signal
from amaranth.hdl import Assert
from amaranth.lib import wiring
from amaranth.lib.wiring import In
from amaranth.sim import Simulator

from pixelwire.gateware.controller import engine, loader, settings
from pixelwire.gateware.frame_stream import Op, Verdict
from pixelwire.gateware.frames.signatures import frame
from pixelwire.gateware.lanes import sequencer
from pixelwire.gateware.lanes.timer import Timer
from pixelwire.gateware.ram import BlockRam
from pixelwire.spec import BOARDS, CHIPS, Lane, Rig
from pixelwire.spec.settings.fitting import shape_of
from pixelwire.spec.settings.image import settings_body, table_image
from support.proofs import (
    expose,
    fails_induction,
    free_inputs,
    implies,
    in_state,
    mutate,
    past,
    prove,
    small_shape,
)

pytestmark = pytest.mark.slow

DEPTH = 6
SMALL = small_shape(configurable=True, memory=2048, largest_frame=1024, description_words=2)


class SettingsBench(wiring.Component):
    """A frame lasts from `playhead.start` until every pulser has finished its reset."""

    def __init__(self, shape, image=None, *, invariants=True):
        self.shape, self.invariants = shape, invariants
        self.engine = engine.Engine(shape=shape, image=image or {})
        self.inputs = free_inputs(self.engine)
        self.start, self.in_frame = Signal(), Signal()
        super().__init__({"anything": In(len(self.inputs))})

    def elaborate(self, platform):
        m, core, in_frame = Module(), self.engine, self.in_frame
        m.submodules.engine, inside = expose(core)
        if self.invariants:
            m.d.comb += self.inputs.eq(self.anything)

        start, loading = inside["sequencer.playhead__start"], inside["settings.loader.phases__loading"]
        idle = Cat(inside[f"driver.pulser{chip}.idle"] for chip in range(self.shape.chips)).all()
        writes = Cat(port.en for memory in core.memories.values() for port in memory.write_ports)
        same = core.settings.as_value() == past(m, core.settings)
        showing = inside["sequencer.playhead__showing"]
        is_black = frame(self.shape.store_part)(showing).length == 0
        was_black = Signal(init=1)  # the last frame that was begun
        m.d.comb += [self.start.eq(start), in_frame.eq(start | ~idle)]
        with m.If(start):
            m.d.sync += was_black.eq(is_black)

        # These are clocked, so that a simulation can judge them too.
        m.d.sync += [
            Assert(implies(in_frame, same), "a register changed"),
            Assert(implies(in_frame, writes == 0), "a memory was written"),
            Assert(implies(in_frame, ~core.broadcast.valid), "a stage's copy was written"),
            Assert(implies(in_frame, ~loading), "the frame was cut"),
            Assert(implies(loading, was_black), "the old lanes were left lit"),
        ]
        if not self.invariants:
            return m

        phase = partial(in_state, inside["settings.loader.fsm_state"])
        lanes = partial(in_state, inside["sequencer.fsm_state"])
        parking = inside["sequencer.parking"]
        m.d.comb += [
            Assert(implies(in_frame, lanes("SEND"))),
            Assert(implies(inside["sequencer.parked"], lanes("PARKED"))),
            Assert(implies(lanes("PARKED"), parking & was_black)),
            Assert(implies(parking, lanes("BLACKEN") | lanes("START", "SEND", "PARKED") & is_black)),
            Assert(implies(parking & lanes("SEND") & ~start, was_black)),
            Assert(implies(loading, lanes("REST", "PARKED"))),
            Assert(implies(phase("COPY", "RESTART", "BROADCAST"), loading)),
        ]
        return m


def quick_rig(pixels):
    return Rig.uniform(replace(CHIPS["in-pi42"], reset_ns=1000), pixels, clock_hz=24_000_000)


def change_during_a_frame():
    """Simulates the bench from power-up, with a table that arrives as a lit frame goes out.

    That is too long for a search. Returns the size of a frame, by the settings, as each frame began.
    """
    old, new = (table_image(quick_rig(pixels), replace(SMALL, description_words=512)) for pixels in (1, 2))
    bench = SettingsBench(SMALL, {"table": old["table"]}, invariants=False)
    m, sizes = Module(), []
    m.submodules.bench, m.submodules.ram = bench, (ram := BlockRam(size=SMALL.memory))
    wiring.connect(m, bench.engine.ram, ram.bus)

    async def send(ctx, way, data):
        ctx.set(way.valid, 1)
        for beat in [*({"data": byte} for byte in data), {"op": Op.COMMIT}]:
            ctx.set(way.payload, beat)
            [verdict] = await ctx.tick().sample(way.verdict).until(way.ready)
        ctx.set(way.valid, 0)
        assert verdict == Verdict.ACCEPTED

    async def host(ctx):
        await ctx.posedge(bench.in_frame)
        await send(ctx, bench.engine.write, b"lit")
        await ctx.posedge(bench.in_frame)
        await send(ctx, bench.engine.tables, settings_body({"table": new["table"], "description": [0, 0]}))

    async def watch(ctx):
        async for _, _, begins, size in ctx.tick().sample(bench.start, bench.engine.settings.frame_bytes):
            sizes.extend([size] * begins)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(host)
    simulator.add_process(watch)
    simulator.run_until(9000e-6)
    return sizes


@pytest.fixture
def short_rest(monkeypatch):
    monkeypatch.setattr(sequencer, "Timer", partial(Timer, tick_cycles=4))


def test_it_holds_for_ever_in_a_boards_shape():
    rig = Rig(board=BOARDS["icebreaker"], lanes=(Lane(CHIPS["in-pi42"], 1), Lane(CHIPS["tm1814"], 1)))
    assert shape_of(rig).colour
    prove(SettingsBench(shape_of(rig)), depth=DEPTH)


@pytest.mark.long
def test_a_change_is_reached(short_rest):
    assert change_during_a_frame() == [3, 3, 3, 6]  # black, lit, black, and black under the new settings


@pytest.mark.long
def test_a_loader_that_does_not_wait_is_rejected(short_rest, monkeypatch):
    mutant = mutate(loader, "m.If(phases.parked)", "m.If(1)")
    monkeypatch.setattr(settings, "Loader", mutant.Loader)
    with pytest.raises(AssertionError, match="the frame was cut"):
        change_during_a_frame()


@pytest.mark.long
def test_the_solver_rejects_that_loader_too(monkeypatch):
    mutant = mutate(loader, "m.If(phases.parked)", "m.If(1)")
    monkeypatch.setattr(settings, "Loader", mutant.Loader)
    fails_induction(SettingsBench(SMALL), depth=DEPTH)


@pytest.mark.long
def test_a_sequencer_that_parks_before_the_reset_is_rejected(short_rest, monkeypatch):
    mutant = mutate(sequencer, "self.latched & ~play.start", "self.latched & ~play.start | parking")
    monkeypatch.setattr(mutant, "Timer", sequencer.Timer)
    monkeypatch.setattr(engine, "Sequencer", mutant.Sequencer)
    with pytest.raises(AssertionError, match="the frame was cut"):
        change_during_a_frame()
