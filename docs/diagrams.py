"""Draws `docs/images` from simulations of the cores and from the boards' pins: `python docs/diagrams.py`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from amaranth.sim import Simulator

from pixelwire.gateware import Encoder, Repeater
from pixelwire.spec import find_board
from pixelwire.spec.rigs.ethernet_pins import COMMON_POSITIONS, PRIVATE_POSITIONS, common_pin, private_pin

CLOCK_HZ = 48e6
WIDTH, LEFT, RIGHT, ROW, SWING = 900, 90, 20, 46, 22
STYLE = (
    "text{font:12px sans-serif;fill:#24292f;text-anchor:middle}"
    ".name{text-anchor:end;font-family:monospace}.title{text-anchor:start;font-weight:bold}"
    ".wave{fill:none;stroke:#0969da;stroke-width:1.3}.rule{fill:none;stroke:#6e7781}"
)


@dataclass
class Panel:
    """The cycles from `start` to `end` of some signals. A span measures a stretch, under its signal."""

    title: str
    start: int
    end: int
    waves: dict[str, Sequence[int]]
    spans: list[tuple[str, int, int, str]] = field(default_factory=list)

    def x(self, cycle: float) -> str:
        return f"{LEFT + (cycle - self.start) * (WIDTH - LEFT - RIGHT) / (self.end - self.start):.1f}"

    def draw(self, top: int) -> Iterator[str]:
        yield f'<text class="title" x="12" y="{top + 22}">{self.title}</text>'
        for row, (name, levels) in enumerate(self.waves.items()):
            low = top + 58 + row * ROW
            path, cycle = f"M{LEFT} {low - SWING * levels[self.start]}", self.start
            for level, run in groupby(levels[self.start : self.end]):
                cycle += len(list(run))
                path += f"V{low - SWING * level}H{self.x(cycle)}"
            yield f'<text class="name" x="{LEFT - 10}" y="{low - 6}">{name}</text>'
            yield f'<path class="wave" d="{path}"/>'
            for signal, start, end, label in self.spans:
                if signal == name:
                    yield f'<path class="rule" d="M{self.x(start)} {low + 3}v4H{self.x(end)}v-4"/>'
                    yield f'<text x="{self.x((start + end) / 2)}" y="{low + 19}">{label}</text>'


def svg(*panels: Panel) -> str:
    parts, top = [], 0
    for panel in panels:
        parts += panel.draw(top)
        top += 40 + ROW * len(panel.waves)
    return document(parts, top)


def document(parts: Sequence[str], top: int) -> str:
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {top + 6}" width="{WIDTH}">',
            f'<style>{STYLE}</style><rect width="100%" height="100%" fill="#fff"/>',
            *parts,
            "</svg>\n",
        ]
    )


def record(core: Any, drive: Callable[[Any, int], None], cycles: int, **signals: Any) -> dict[str, list[int]]:
    """Each signal's level in each cycle. `drive` sets the inputs at the start of one."""
    waves: dict[str, list[int]] = {name: [] for name in signals}

    async def bench(ctx: Any) -> None:
        for cycle in range(cycles):
            drive(ctx, cycle)
            _, _, *levels = await ctx.tick().sample(*signals.values())
            for wave, level in zip(waves.values(), levels, strict=True):
                wave.append(level)

    simulator = Simulator(core)
    simulator.add_clock(1 / CLOCK_HZ)
    simulator.add_testbench(bench)
    simulator.run()
    return waves


def pulses(levels: Sequence[int]) -> list[tuple[int, int]]:
    edges = [cycle + 1 for cycle, (before, after) in enumerate(pairwise(levels)) if before != after]
    return list(zip(edges[::2], edges[1::2], strict=False))


def ns(cycles: int) -> str:
    return f"{cycles * 1e9 / CLOCK_HZ:.0f} ns"


def encoder_diagram() -> str:
    encoder = Encoder(chip="in-pi42", clock_hz=CLOCK_HZ)
    stream, start = encoder.i, 4400
    frame = [{"red": 0xFF, "green": 0x5A, "blue": 0x00}, {"red": 0x00, "green": 0x0F, "blue": 0x81}]

    def drive(ctx: Any, cycle: int) -> None:
        if cycle >= start:
            ctx.set(stream.valid, bool(frame))
            ctx.set(stream.payload, {"pixels": frame[:1], "last": len(frame) == 1})
            if ctx.get(stream.ready):
                frame.pop(0)

    ports = {"valid": stream.valid, "last": stream.payload.last, "ready": stream.ready}
    waves = record(encoder, drive, 11_700, **ports, pins=encoder.pins, idle=encoder.idle)
    bits = pulses(waves["pins"])
    rises = [rise for rise, _ in bits]
    rises.append(rises[-1] + rises[1] - rises[0])
    rested = waves["idle"].index(1, rises[-1])

    whole = Panel("A frame of two IN-PI42 pixels at 48 MHz", start - 150, rested + 200, waves)
    whole.spans = [
        ("pins", rises[0], rises[24], "pixel 0"),
        ("pins", rises[24], rises[48], "pixel 1"),
        ("pins", rises[48], rested, f"reset, {(rested - rises[48]) * 1e6 / CLOCK_HZ:.0f} µs"),
    ]
    close = Panel("Its first bits: green, 0x5A, top bit first", start - 10, rises[8], {"pins": waves["pins"]})
    close.spans = [
        ("pins", *bits[0], f"0: {ns(bits[0][1] - bits[0][0])}"),
        ("pins", *bits[1], f"1: {ns(bits[1][1] - bits[1][0])}"),
        ("pins", rises[3], rises[4], f"period: {ns(rises[4] - rises[3])}"),
    ]
    return svg(whole, close)


def reshaper_diagram() -> str:
    repeater = Repeater(chip="in-pi42", clock_hz=CLOCK_HZ)
    highs, period, start = (10, 19, 30, 48), 62, 20  # the corners of T0H and T1H, in cycles
    glitch = range(start + period + 40, start + period + 42)

    def drive(ctx: Any, cycle: int) -> None:
        bit, phase = divmod(cycle - start, period)
        ctx.set(repeater.din, (0 <= bit < len(highs) and phase < highs[bit]) or cycle in glitch)

    end = start + period * len(highs) + 20
    waves = record(repeater, drive, end, DIN=repeater.din, DOUT=repeater.dout)
    title = "An IN-PI42 core at 48 MHz forwards a short and a long 0, then a short and a long 1"
    panel = Panel(title, 0, end, waves)
    for name, levels in waves.items():
        for rise, fall in pulses(levels):
            kind = "glitch, " if rise in glitch and name == "DIN" else ""
            panel.spans.append((name, rise, fall, kind + ns(fall - rise)))
    return svg(panel)


def header(pins: Sequence[str], number: int, left: int, top: int) -> Iterator[str]:
    """A 16-pin header, with each pin's lane in its square and its position beside that."""
    yield f'<text x="{left + 28}" y="{top - 6}">J{number}</text>'
    for position in range(1, 17):
        row, column = divmod(position - 1, 2)
        x, y = left + 28 * column, top + 20 * row
        if position in PRIVATE_POSITIONS:
            fill, label = "#b6e3ff", str(pins.index(private_pin(number, position)))
        elif position in COMMON_POSITIONS:
            fill, label = "#fae17d", str(pins.index(common_pin(position)))
        else:
            fill, label = "#d0d7de", "GND"
        yield f'<rect x="{x}" y="{y}" width="28" height="20" fill="{fill}" stroke="#fff"/>'
        yield f'<text x="{x + 14}" y="{y + 14}">{label}</text>'
        yield f'<text x="{x - 8 + 44 * column}" y="{y + 14}" style="font-size:9px">{position}</text>'


def headers_diagram() -> str:
    parts, top = [], 0
    for name, rows in (("colorlight-5a-75b", 1), ("colorlight-5a-75e", 2)):
        title = f"{name}: the lane on each pin. Blue pins are one header's own; yellow are common to all."
        parts.append(f'<text class="title" x="12" y="{top + 22}">{title}</text>')
        for index in range(8 * rows):
            parts += header(
                find_board(name).pins, index + 1, 36 + 110 * (index % 8), top + 54 + 196 * (index // 8)
            )
        top += 30 + 196 * rows
    return document(parts, top)


DIAGRAMS = {"encoder.svg": encoder_diagram, "reshaper.svg": reshaper_diagram, "headers.svg": headers_diagram}

if __name__ == "__main__":
    for file, make in DIAGRAMS.items():
        (Path(__file__).parent / "images" / file).write_text(make(), encoding="utf-8")
