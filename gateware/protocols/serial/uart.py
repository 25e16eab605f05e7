"""All that a controller needs to take Adalight, AWA or TPM2 on its UART."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out, flipped

from pixelwire.gateware import table
from pixelwire.gateware.frames.signatures import FRAME_WRITER
from pixelwire.gateware.protocols.serial.port import SharedPort
from pixelwire.gateware.protocols.serial.switch import WriterSwitch
from pixelwire.gateware.protocols.signatures import OUTCOME
from pixelwire.spec.protocol import Format, FrameKind
from pixelwire.spec.serial import BEAT_HZ
from pixelwire.spec.settings.shape import Shape

_BYTES = stream.Signature(8, always_ready=True)


class SharedUart(wiring.Component):
    """It is put into four connections of a plain controller.

    ```
    receiver   ─► i            packets ─► packet reader
    dispatcher ─► own_frames    frames ─► engine
    dispatcher ─► own_outcome  outcome ─► reporter
    reporter   ─► replies            o ─► transmitter
    ```

    Members
    -------
    settings : In(settings)
    error, intact : In(1), packet_error : Out(1)
        As on `SharedPort`.
    outcome : Out(OUTCOME)
        It counts lost foreign frames too, and no longer takes their headers for damaged packets.
    quiet : Out(1)
        The port is a foreign sender's, so no status may be sent.
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "settings": In(table.settings(shape)),
                "i": In(_BYTES),
                "error": In(1),
                "packets": Out(_BYTES),
                "packet_error": Out(1),
                "intact": In(1),
                "own_frames": In(FRAME_WRITER),
                "frames": Out(FRAME_WRITER),
                "own_outcome": In(OUTCOME),
                "outcome": Out(OUTCOME),
                "quiet": Out(1),
                "replies": In(stream.Signature(8)),
                "o": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, own = Module(), self.own_outcome
        m.submodules.port = port = SharedPort(accept=self._shape.accept)
        m.submodules.switch = switch = WriterSwitch()
        for name in ("i", "packets", "replies", "o"):
            wiring.connect(m, flipped(getattr(self, name)), getattr(port, name))
        wiring.connect(m, flipped(self.own_frames), switch.own)
        wiring.connect(m, port.frames, switch.foreign)
        wiring.connect(m, switch.o, flipped(self.frames))
        wiring.connect(m, flipped(own), flipped(self.outcome))
        m.d.comb += [
            port.beat.eq(self._beat(m)),
            port.error.eq(self.error),
            port.rig_bytes.eq(self.settings.frame_bytes),
            port.intact.eq(self.intact),
            switch.takes_rgbw.eq(self.settings.formats[FrameKind(Format.RGBW).code]),
            self.packet_error.eq(port.packet_error),
            self.quiet.eq(~port.host_present),
            self.outcome.damaged.eq(own.damaged & port.host_present | switch.damaged),
            self.outcome.overrun.eq(own.overrun | switch.overrun),
        ]
        if "adalight" in self._shape.accept:
            m.d.comb += port.last_pixel.eq(self.settings.last_pixel)
        return m

    def _beat(self, m: Module) -> Any:
        cycles = round(self._shape.clock_hz / BEAT_HZ)
        wait = Signal(range(-1, cycles - 1), init=cycles - 2)  # its sign bit is the strobe
        m.d.sync += wait.eq(wait - 1)
        with m.If(wait[-1]):
            m.d.sync += wait.eq(wait.init)
        return wait[-1]
