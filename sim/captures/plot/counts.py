"""The counts over a panel's bars. Bars too close for a label each share one, so that none collide."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pixelwire.sim.captures.plot.canvas import Box, Canvas, Label, text_width

_SIZE, _SPACE = 11, 7
_MOST_SIDE_BY_SIDE = 2


class Bar(NamedTuple):
    x: float
    top: float
    total: int
    colour: str
    remark: str = ""


class _Group:
    """Neighbouring bars, and the texts that stand in a row above them."""

    def __init__(self, bars: list[Bar], left: float, right: float) -> None:
        self.bars = bars
        totals: Counter[tuple[str, str]] = Counter()
        for bar in bars:
            totals[bar.colour, bar.remark] += bar.total
        self.summed = len(bars) > max(_MOST_SIDE_BY_SIDE, len(totals))
        counts = totals.items() if self.summed else [((bar.colour, bar.remark), bar.total) for bar in bars]
        self.texts = [(_short_count(count) + remark, colour) for (colour, remark), count in counts]
        width = sum(text_width(text, _SIZE) + _SPACE for text, _ in self.texts)
        self.left = min(max((bars[0].x + bars[-1].x - width) / 2, left), right - width)
        self.right = self.left + width

    def touches(self, later: "_Group") -> bool:
        return max(self.right, self.bars[-1].x + _SPACE) > min(later.left, later.bars[0].x - _SPACE)


def draw_counts(canvas: Canvas, bars: Sequence[Bar], left: float, right: float) -> None:
    """`bars` run from left to right, within a panel of this `left` and `right`."""
    groups: list[_Group] = []
    for bar in bars:
        group = _Group([bar], left, right)
        while groups and groups[-1].touches(group):
            group = _Group(groups.pop().bars + group.bars, left, right)
        groups.append(group)
    for group in groups:
        x, top = group.left + _SPACE / 2, min(bar.top for bar in group.bars)
        if group.summed:  # a rule shows which bars the sum is of
            canvas.boxes.append(Box(group.bars[0].x - 3, top - 4, group.bars[-1].x + 3, top - 3, "#98a2b3"))
        for text, colour in group.texts:
            width = text_width(text, _SIZE)
            canvas.labels.append(Label(x + width / 2, top - 7, text, _SIZE, colour, "middle"))
            x += width + _SPACE


def _short_count(count: int) -> str:
    """`812`, `6.6k` or `272k`."""
    for scale, letter in ((10**6, "M"), (10**3, "k")):
        if count >= scale:
            return f"{count / scale:.{int(count < 10 * scale)}f}{letter}"
    return str(count)
