"""Acts on packets: frames go to the FIFO, and everything is accounted for."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.fifo import frame_writer
from pixelwire.gateware.protocols.packet_reader import PACKETS
from pixelwire.spec.protocol import GAIN_BYTES, VERSION, Kind

GAIN_WORD = data.StructLayout({"blue": 5, "green": 5, "red": 5, "standby": 1})

OUTCOME = wiring.Signature(
    {
        "heard": Out(8),
        "accepted": Out(8),
        "done": Out(1),
        "damaged": Out(1),
        "overrun": Out(1),
        "refused": Out(1),
        "describe": Out(1),
    }
)
"""What became of a packet. `done` strobes for each, with at most one of the strobes that follow it here.
`heard` and `accepted` are the sequence numbers of a status, and change in that same cycle."""


class Dispatcher(wiring.Component):
    """A frame's pixels are stored as they come, and committed only if its packet proves intact.

    Members
    -------
    i : In(PACKETS)
    frames : Out(frame_writer)
        The tag is the frame's `gain_words` gain words, with the first in the top bits.
    outcome : Out(OUTCOME)
    """

    def __init__(self, *, gain_words: int) -> None:
        self._gain_bytes = GAIN_BYTES * gain_words
        super().__init__(
            {"i": In(PACKETS), "frames": Out(frame_writer(8 * self._gain_bytes)), "outcome": Out(OUTCOME)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        packet, frames, outcome = self.i, self.frames, self.outcome

        is_frame = Signal()
        is_query = Signal()
        is_describe = Signal()
        for flag, kind in ((is_frame, Kind.FRAME), (is_query, Kind.QUERY), (is_describe, Kind.DESCRIBE)):
            m.d.sync += flag.eq((packet.header.version == VERSION) & (packet.header.kind == kind))

        gains_seen = Signal(self._gain_bytes + 1, init=1)  # a thermometer
        have_gains = gains_seen[-1]
        m.d.sync += [
            frames.bytes.valid.eq(packet.body.valid & is_frame & have_gains),
            frames.bytes.payload.eq(packet.body.payload),
        ]
        with m.If(packet.body.valid & ~have_gains):
            m.d.sync += [
                frames.tag.eq(Cat(packet.body.payload, frames.tag)),
                gains_seen.eq(Cat(1, gains_seen)),
            ]

        whole_frame = packet.intact & is_frame & have_gains
        m.d.sync += [frames.commit.eq(packet.end & whole_frame), frames.drop.eq(packet.end & ~whole_frame)]
        with m.If(packet.end):
            m.d.sync += gains_seen.eq(1)

        # The outcome waits for the FIFO's verdict, so that no status shows a frame heard but not yet queued.
        committed = Signal()
        dropped = Signal()
        m.d.sync += [
            committed.eq(frames.commit),
            dropped.eq(frames.drop),
            outcome.done.eq(committed | dropped),
            outcome.damaged.eq(dropped & ~packet.intact),
            outcome.overrun.eq(frames.overrun),
            outcome.refused.eq(frames.oversize | dropped & packet.intact & ~is_query & ~is_describe),
            outcome.describe.eq(dropped & packet.intact & is_describe),
        ]
        with m.If((committed | dropped) & packet.intact):
            m.d.sync += outcome.heard.eq(packet.header.sequence)
        with m.If(frames.accepted):
            m.d.sync += outcome.accepted.eq(packet.header.sequence)
        return m
