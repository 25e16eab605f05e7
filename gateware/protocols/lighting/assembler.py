"""Packets into whole frames, whether or not the sender marks where a frame ends."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.canvas import SNAPSHOT, STROKES, Action
from pixelwire.gateware.protocols.lighting.coverage import COVERAGE_LATENCY, Coverage
from pixelwire.gateware.protocols.lighting.painter import Painter
from pixelwire.gateware.protocols.lighting.signatures import MESSAGES, Cue, Protocol
from pixelwire.gateware.protocols.lighting.waiting import Waiting


class Assembler(wiring.Component):
    """Paints each message's part on the canvas, and shows the picture between the sender's frames.

    While syncs keep coming, a sync ends a frame. Otherwise a frame ends when all of it is in, when the next
    one begins, or when `Waiting` gives up on it. The picture is cleared at the start, after a long silence,
    and before a part with another kind of pixel.

    A message takes about 20 cycles, and one more for each word of its part.

    Members
    -------
    i : In(MESSAGES)
    o : Out(STROKES)
    tick : In(1)
    forget_ticks : In(16)
    """

    def __init__(self, *, clock_hz: int) -> None:
        self._clock_hz = clock_hz
        super().__init__({"i": In(MESSAGES), "o": Out(STROKES), "tick": In(1), "forget_ticks": In(16)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.coverage = coverage = Coverage()
        m.submodules.waiting = waiting = Waiting(clock_hz=self._clock_hz)
        m.submodules.painter = painter = Painter()
        message, part = self.i.head.payload, self.i.head.payload.part

        protocol = Signal(Protocol)
        picture = Signal(SNAPSHOT)
        painted = Signal()
        show_due, clear_due = Signal(), Signal(init=1)
        parts_since_sync = Signal(2)  # a thermometer
        is_duplicate = Signal()
        wiring.connect(m, wiring.flipped(self.i.body), painter.body)
        m.d.comb += [
            painter.part.payload.eq(part),
            coverage.message.eq(message),
            waiting.tick.eq(self.tick),
            waiting.forget_ticks.eq(self.forget_ticks),
            waiting.protocol.eq(protocol),
            waiting.pending.eq(~coverage.empty),
        ]

        commanding = Signal()
        command = Signal(Action)
        m.d.comb += [
            self.o.valid.eq(painter.o.valid | commanding),
            self.o.payload.eq(painter.o.payload),
            painter.o.ready.eq(self.o.ready),
        ]
        with m.If(commanding):
            m.d.comb += [self.o.payload.action.eq(command), self.o.payload.data.eq(picture)]

        # Every step is followed by a rest, in which `coverage` and `waiting` catch up with it.
        rest = Signal(COVERAGE_LATENCY)
        m.d.sync += rest.eq(rest >> 1)

        def rest_before(state: str) -> None:
            m.d.sync += rest.eq(-1)
            m.next = state

        def give_command(action: Any) -> None:
            m.d.sync += [commanding.eq(1), command.eq(action)]
            m.d.comb += coverage.finish.eq(~coverage.empty)
            m.next = "COMMAND"

        with m.FSM():
            with m.State("IDLE"), m.If(~rest[0]):
                with m.If(show_due | waiting.overdue):
                    m.d.sync += show_due.eq(0)
                    give_command(Action.SHOW)
                with m.Elif(clear_due):
                    m.d.sync += [clear_due.eq(0), painted.eq(0)]
                    give_command(Action.CLEAR)
                with m.Elif(self.i.head.valid):
                    is_new = (message.cue == Cue.NEW_SENDER) | (message.protocol != protocol)
                    m.d.comb += waiting.unsynced.eq(message.has_part & is_new)
                    rest_before("JUDGE")
            with m.State("COMMAND"), m.If(self.o.ready):
                m.d.sync += commanding.eq(0)
                rest_before("IDLE")

            # If the part cannot join this frame, the frame is ended and the message is judged again.
            with m.State("JUDGE"), m.If(~rest[0]):
                # Without this, one frame that lacked its first part would leave every later one split in two.
                starts_over = coverage.precedes & (waiting.released | waiting.paused | coverage.sent_in_order)
                duplicate = coverage.repeats_latest & ~waiting.paused
                begins_frame = coverage.repeats & ~duplicate | starts_over & ~waiting.awaits_sync
                m.d.sync += is_duplicate.eq(duplicate)
                m.next = "IDLE"
                with m.If(~message.has_part):
                    m.next = "TAKE_CUE"
                with m.Elif(painted & (part.kind.as_value() != picture.kind)):
                    m.d.sync += clear_due.eq(1)
                with m.Elif(coverage.empty | ~begins_frame):
                    m.next = "PAINT"
                with m.Elif(waiting.awaits_sync):
                    m.d.comb += coverage.finish.eq(1)  # its sync was lost, so the next frame overtakes it
                with m.Else():
                    m.d.sync += show_due.eq(1)
            with m.State("PAINT"):
                m.d.comb += painter.part.valid.eq(1)
                with m.If(painter.part.ready):
                    m.d.comb += [coverage.add.eq(~is_duplicate), waiting.heard.eq(~is_duplicate)]
                    m.d.sync += [
                        painted.eq(1),
                        protocol.eq(message.protocol),
                        picture.kind.eq(part.kind),
                        picture.length.eq(part.picture_bytes),
                        parts_since_sync.eq(parts_since_sync << 1 | 1),
                    ]
                    rest_before("TAKE_CUE")
            with m.State("TAKE_CUE"), m.If(~rest[0]):
                is_sync = (message.cue == Cue.SYNC) | (message.cue == Cue.DOUBTFUL_SYNC)
                with m.If(message.protocol != protocol):
                    pass  # the frame is another sender's
                with m.Elif(is_sync):
                    may_go_on = (message.cue == Cue.DOUBTFUL_SYNC) & (parts_since_sync == 1) & ~coverage.whole
                    m.d.comb += [waiting.synced.eq(1), waiting.release.eq(may_go_on)]
                    m.d.sync += [show_due.eq(~coverage.empty & ~may_go_on), parts_since_sync.eq(0)]
                with m.Elif(message.cue == Cue.FAREWELL):
                    m.d.sync += show_due.eq(~coverage.empty)
                with m.Else():
                    m.d.sync += show_due.eq(coverage.whole & ~waiting.awaits_sync)
                m.next = "FINISH"
            with m.State("FINISH"):
                m.d.comb += self.i.head.ready.eq(1)
                m.next = "IDLE"

        with m.If(waiting.forget):
            m.d.sync += clear_due.eq(1)
        return m
