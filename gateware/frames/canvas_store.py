"""A canvas in block RAM, and the store that has one."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out, flipped

from pixelwire.gateware.frames.arbiter import TURN, FrameArbiter
from pixelwire.gateware.frames.canvas import SNAPSHOT, STROKE, STROKES, WORD_BYTES, Action
from pixelwire.gateware.frames.signatures import FRAME_WRITER
from pixelwire.gateware.frames.store import FrameStore
from pixelwire.gateware.pipeline import later, pass_through
from pixelwire.spec.settings.shape import Shape

CANVAS_MEMBERS = {"strokes": In(STROKES), "hold": Out(1), "errors": Out(16)}
"""What a store with a canvas has beside the members of a `FrameStore`."""

_READ_CYCLES = 3  # from a change of address until its word is in a register


class Canvas(wiring.Component):
    """Keeps a picture of `size` bytes, and copies it into a frame for each `SHOW`.

    A stroke takes three cycles. Copying and clearing each sweep upwards through the picture, faster than
    100 Mbit/s can fill it. A patch need only wait until the sweep has passed its word, so a sender that works
    upwards too can begin its next frame at once.

    Members
    -------
    i : In(STROKES)
    has_room : In(1)
        The store has a free slot.
    turn : Out(TURN)
    o : Out(FRAME_WRITER)
    """

    def __init__(self, *, size: int) -> None:
        self._words = -(-size // WORD_BYTES)
        super().__init__({"i": In(STROKES), "has_room": In(1), "turn": Out(TURN), "o": Out(FRAME_WRITER)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.picture = picture = Memory(
            shape=8 * WORD_BYTES, depth=self._words, init=[], attrs={"no_rw_check": 1}
        )
        write, read = picture.write_port(granularity=8), picture.read_port()
        stroke = Signal(STROKE)
        swept = Signal(range(self._words + 1))
        copying, clearing = Signal(), Signal()
        frame = Signal(SNAPSHOT)

        m.d.sync += write.en.eq(0)
        with m.If(clearing):
            m.d.sync += [write.en.eq(-1), write.addr.eq(swept), write.data.eq(0), swept.eq(swept + 1)]
            m.d.sync += clearing.eq(swept != self._words - 1)

        behind_sweep = later(m, stroke.address < swept)
        with m.FSM(name="strokes"):
            with m.State("TAKE"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += stroke.eq(self.i.payload)
                    m.next = "COMPARE"
            with m.State("COMPARE"):
                m.next = "ACT"
            with m.State("ACT"):
                at_rest = ~copying & ~clearing
                with m.If((stroke.action == Action.PATCH) & (at_rest | behind_sweep)):
                    m.d.sync += [
                        write.en.eq(stroke.mask),
                        write.addr.eq(stroke.address),
                        write.data.eq(stroke.data),
                    ]
                    with m.If(clearing):  # which has to give up this cycle
                        m.d.sync += [swept.eq(swept), clearing.eq(1)]
                    m.next = "TAKE"
                with m.Elif(at_rest):
                    shows = stroke.action == Action.SHOW
                    m.d.sync += [swept.eq(0), copying.eq(shows), clearing.eq(~shows), frame.eq(stroke.data)]
                    m.next = "TAKE"

        m.d.comb += read.addr.eq(swept)
        self._copy(m, copying, frame, swept, later(m, read.data))
        return m

    def _copy(self, m: Module, copying: Signal, frame: Any, swept: Signal, next_word: Signal) -> None:
        """While the four bytes of one word leave, there is time to read the next."""
        o = self.o
        word = Signal(8 * WORD_BYTES)
        sent = Signal.like(frame.length)
        granted = Signal(_READ_CYCLES)  # a thermometer
        m.d.sync += [granted.eq(Mux(self.turn.granted, granted << 1 | 1, 0)), o.commit.eq(0)]
        m.d.comb += [o.kind.eq(frame.kind), o.bytes.payload.eq(word)]

        def take_word() -> None:
            m.d.sync += [word.eq(next_word), swept.eq(swept + 1)]

        with m.FSM(name="copy"):
            with m.State("IDLE"), m.If(copying & self.has_room & ~granted[0]):
                m.d.sync += [self.turn.wanted.eq(1), sent.eq(1)]
                m.next = "WAIT"
            with m.State("WAIT"), m.If(granted[-1]):
                # A host's frame may have taken the slot meanwhile. Then it asks again.
                m.d.sync += self.turn.wanted.eq(self.has_room)
                m.next = "IDLE"
                with m.If(self.has_room):
                    take_word()
                    m.next = "SEND"
            with m.State("SEND"):
                m.d.comb += o.bytes.valid.eq(1)
                with m.If(o.bytes.ready):
                    m.d.sync += [word.eq(word >> 8), sent.eq(sent + 1)]
                    with m.If(sent[:2] == 0):
                        take_word()
                    with m.If(sent >= frame.length):
                        m.d.sync += o.commit.eq(1)
                        m.next = "AWAIT_VERDICT"
            with m.State("AWAIT_VERDICT"), m.If(o.accepted | o.overrun | o.oversize):
                m.d.sync += [self.turn.wanted.eq(0), copying.eq(0)]
                m.next = "IDLE"


class CanvasStore(wiring.Component):
    """A `FrameStore` that a `Canvas` writes to as well.

    Members
    -------
    strokes : In(STROKES)
    hold : Out(1)
        As on `FrameArbiter`.
    errors : Out(16)
        Faults of the memory, of which block RAM has none.

    The others are the `FrameStore`'s.
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape, self._store = shape, FrameStore(shape=shape)
        super().__init__({**self._store.signature.members, **CANVAS_MEMBERS})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.store = store = self._store
        m.submodules.canvas = canvas = Canvas(size=self._shape.canvas)
        m.submodules.arbiter = arbiter = FrameArbiter()
        wiring.connect(m, flipped(self.strokes), canvas.i)
        wiring.connect(m, flipped(self.write), arbiter.host)
        wiring.connect(m, canvas.o, arbiter.guest)
        wiring.connect(m, canvas.turn, arbiter.turn)
        wiring.connect(m, arbiter.o, store.write)
        m.d.comb += [canvas.has_room.eq(store.has_room), self.hold.eq(arbiter.hold)]
        pass_through(m, self, store, *(name for name in store.signature.members if name != "write"))
        return m
