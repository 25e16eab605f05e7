"""A controller with its colour stage, as synthesis leaves it for an ECP5 and for a Gowin, at its pins."""

from dataclasses import replace

import numpy as np
import pytest

from pixelwire.host.link.packing import FramePacker
from pixelwire.platforms.bitstream import Project
from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.designs import ControllerDesign
from pixelwire.platforms.families.ecp5.floorplans import WITH_BLOCK_RAM
from pixelwire.spec import BOARDS, Rig
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.protocol import Counters, Format, FrameKind, Kind, Packet, Status
from pixelwire.spec.rigs.rig import Lane
from pixelwire.spec.settings.description import stamp_of
from support.datasheets import read_pin, wire_bits
from support.icarus import simulate
from support.netlists import as_verilog
from support.package_pins import BENCH, MODELS, US, Pins, uart, uart_replies, values_in, write_bench

pytestmark = [pytest.mark.slow, pytest.mark.long]

LANES = (
    Lane(find_chip("in-pi42"), 3),
    Lane(find_chip("in-pi42"), 2, order="BRG", invert=True, max_current_ma=2 * (1 + 36 / 2)),  # half of white
)


@pytest.mark.parametrize(
    ("name", "cells"),
    [("ulx3s-25f", {"EHXPLLL", "DP16KD", "MULT18X18D"}), ("tang-nano-9k", {"rPLL", "MULT18X18"})],
)
def test_the_synthesised_netlist_shows_raw_and_coloured_frames(name, cells, tmp_path):
    board = replace(BOARDS[name], max_baud=12_000_000)  # faster than its USB chip, to keep this short
    rig = Rig(board=board, lanes=LANES, baud=12_000_000, gamma=2, dither=False, without=("flash",))
    platform = platform_for(board, rig.clock_hz)
    if board.device.family == "ecp5":  # what is done for a full chip is simulated too
        platform.floorplan, platform.has_many_resets = WITH_BLOCK_RAM, True
    Project(ControllerDesign(rig), platform, tmp_path).synthesise()
    verilog, ports, kinds = as_verilog(tmp_path / "top.json", board.device.family)
    assert cells <= kinds
    assert "ALU" not in kinds  # Gowin's carry chain

    frame, colours = np.random.default_rng(6).integers(2**16, size=(2, 5, 3), dtype=np.uint16)
    frame[3:] >>= 2  # within that lane's budget
    colours[3:] = 65535
    raw = Packet(Kind.FRAME, 1, FramePacker(LANES).body(frame, {})).encode()
    damaged = raw[:12] + bytes([raw[12] ^ 0x10]) + raw[13:]
    body = stamp_of(rig, rig.build_shape).to_bytes(4, "little") + colours.astype(">u2").tobytes()
    plain = Packet(Kind.STAMPED_FRAME + FrameKind(Format.RGB, wide=True).code, 2, body).encode()

    numbers = {port: number for number, port in enumerate(ports, 1)}
    wires = [f".{port}({'oscillator' if port[:3] == 'clk' else f'pin[{numbers[port]}]'})" for port in ports]
    inputs = {numbers["uart_0__rx__io"]: uart(raw + damaged + plain, 40 * US)["rx"]}
    write_bench(tmp_path, wires, inputs, 1300 * US, board.oscillator.hertz)
    (tmp_path / "chip.v").write_text(verilog)
    pins = Pins(simulate(tmp_path, "chip.v", MODELS / "common.v", BENCH))

    light = 255 * (colours[:, [1, 0, 2]] / 65535) ** 2  # green goes first
    for lane, rows, share in zip(rig.lanes, (slice(3), slice(3, 5)), (1, 0.5), strict=True):
        trace = pins.trace(numbers[f"{lane.pin}_0__io"], driven_by=40 * US)  # an SPI host might have gp0
        assert trace.initial == lane.invert
        dark, first, second = read_pin(trace.times, "in-pi42")
        assert dark == "0" * 24 * lane.pixels
        assert first == wire_bits(frame[rows] >> 8, "in-pi42", lane.order)
        assert values_in(second, lane) == pytest.approx(share * light[rows], abs=1)
    replies = uart_replies(pins.trace(numbers["uart_0__tx__io"]))
    *_, last = filter(None, replies.split(b"\0"))
    assert Status.from_packet(Packet.decode(last)).counters == Counters(frames_shown=2, crc_errors=1)
