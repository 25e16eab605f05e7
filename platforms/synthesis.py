"""What Pixelwire adds to Yosys's usual scripts."""

from collections.abc import Iterable, Mapping

_UNCHECKED = "t:$mem_v2 a:no_rw_check %i r:WR_PORTS=1 %i"
"""The memories whose attribute `no_rw_check` says that no word is used that was read while being written."""

NO_COLLISION_LOGIC = "\n".join(
    f"setparam -set RD_COLLISION_X_MASK {ports}'b{'1' * ports} {_UNCHECKED} r:RD_PORTS={ports} %i"
    for ports in (1, 2)
)
"""Yosys heeds that attribute only for Verilog's kind of read port. Ignored, it costs some 40 cells a RAM."""

_ADDERS = "t:* %ci1 w:* %i %ci1:+$alu[Y]"
"""The cells whose sum is used. In a comparison only the carry is."""
_CROSSING = "w:*crossing* %x1"
"""The pointers of a queue between two clocks. ABC knows no clocks, and could make them slow for 125 MHz."""

SHORT_CARRIES_IN_LUTS = f"opt_clean; techmap t:$alu {_ADDERS} %d t:$alu r:Y_WIDTH<=8 %i {_CROSSING} %d"
"""Makes plain logic of comparisons and short adders. An ECP5's carry chain spends four LUTs on its ends."""

FEWER_LUTS = 'scratchpad -set abc9.script "+&scorr; &sweep; &synch2; &if -m -W 900 {D} {R} -v; &mfs"'
"""Has ABC restructure logic with `&synch2` in place of `&dc2; &dch`. It still maps for the least delay.

`-W` is the picoseconds that it allows for a wire between two LUTs, here about what a full chip's take.
"""

_WITHOUT_ASYNC_RESET = "$_DFF_?_ $_DFFE_??_ $_SDFF_???_ $_SDFFE_????_ $_SDFFCE_????_"
RARE_RESETS_IN_LUTS = "opt_clean; dfflegalize -minsrst 4 {} t:$_SDFF*".format(
    " ".join(f"-cell {kind} 01" for kind in _WITHOUT_ASYNC_RESET.split())
)
"""Makes plain logic of a synchronous reset that fewer than four flip-flops share.

In an ECP5, each reset takes a whole tile's eight flip-flops.
"""


def in_lut_ram(*sizes: tuple[int, int]) -> str:
    """Keeps those memories out of block RAM if they fit one of these widths and depths."""
    return "\n".join(
        f'setattr -set ram_style "distributed" {_UNCHECKED} a:ram_style %d '
        f"r:WIDTH<={width} %i r:SIZE<={depth} %i"
        for width, depth in sizes
    )


def overrides(command: str, options: str, steps: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Changes to Amaranth's script, so that Yosys's `command` pauses for `steps` before these labels."""
    script, reached = [], ""
    for label, commands in steps.items():
        script += [f"{command} {options} -top top -run {reached}:{label}", *commands]
        reached = label
    return {
        "script_after_read": "\n".join(script),
        "synth_opts": f"{options} -run {reached}:check",
        # Its last steps, less `autoname`, which would fill nextpnr's log with names a line long.
        "script_after_synth": "hierarchy -check; stat; check -noinit; blackbox =A:whitebox",
    }
