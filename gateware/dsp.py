"""Arithmetic that is meant for a DSP block."""

from typing import Any

from amaranth import Module, Signal


def in_dsp(m: Module, result: Any) -> Any:
    """A product, or its sum with another number, a cycle late in the DSP block's own register.

    Yosys moves a register into the block only if it is whole, so this one is kept from being trimmed.
    """
    register = Signal(result.shape(), name="in_dsp", reset_less=True, attrs={"keep": 1})
    m.d.sync += register.eq(result)
    return register
