"""The combinational logic of Amaranth's netlist, as C expressions over 64-bit words.

A netlist is a list of cells, and a net is one bit of one cell's output. Slicing and joining are no cells, so
they cost nothing here until the bits are needed side by side in a word.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from amaranth.hdl import _nir

from pixelwire.sim.engine.ports import WORD_BITS

Bit = tuple[str, int]
"""A word's name and a place in it. With no name, it is the constant 0 or 1."""

_NAMES = re.compile(r"\bt\d+\b|\bs\[\d+\]")


def chunks(nets: Sequence[Any]) -> list[Sequence[Any]]:
    return [nets[start : start + WORD_BITS] for start in range(0, len(nets), WORD_BITS)]


def _mask(width: int) -> str:
    return f"{(1 << width) - 1:#x}ull"


class Terms:
    """Names each expression once, as `t0`, `t1` and so on. `s[n]` is a word of the state.

    `stored` gives the bit of a net that is an input, a register or a memory's output.
    """

    def __init__(self, netlist: Any, stored: Callable[[Any], Bit]) -> None:
        self._cells, self._stored = netlist.cells, stored
        self._names: dict[str, str] = {}
        self._terms: dict[str, tuple[str, list[str]]] = {}
        self._bits: dict[int, Bit] = {0: ("", 0), 1: ("", 1)}
        self._cuts: dict[int, list[int]] = {}

    def define(self, expression: str) -> str:
        if expression not in self._names:
            name = self._names[expression] = f"t{len(self._names)}"
            self._terms[name] = expression, _NAMES.findall(expression)
        return self._names[expression]

    def needed_by(self, code: str) -> tuple[list[str], set[int]]:
        """The definitions that some code needs, in order, and the words of the state that it all reads."""
        found, waiting = set(), _NAMES.findall(code)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self._terms[name][1] if name in self._terms else ()
        numbers = sorted(int(name[1:]) for name in found if name in self._terms)
        definitions = [f"Word t{n} = {self._terms[f't{n}'][0]};" for n in numbers]
        return definitions, {int(name[2:-1]) for name in found if name not in self._terms}

    def word(self, nets: Iterable[Any]) -> str:
        """Up to 64 nets side by side."""
        return self._join([self._bit(net) for net in nets])

    def words(self, nets: Sequence[Any]) -> list[str]:
        return [self.word(chunk) for chunk in chunks(nets)] or ["0ull"]

    def _join(self, bits: Sequence[Bit]) -> str:
        parts, constant, start = [], 0, 0
        while start < len(bits):
            name, place = bits[start]
            end = start + 1
            if not name:
                constant |= place << start
            elif bits[end : end + 1] == [bits[start]]:
                while end < len(bits) and bits[end] == bits[start]:
                    end += 1
                parts.append(f"(-({name} >> {place} & 1) & {_mask(end - start)}) << {start}")
            else:
                while end < len(bits) and bits[end] == (name, place + end - start):
                    end += 1
                parts.append(f"({name} >> {place} & {_mask(end - start)}) << {start}")
            start = end
        if not parts:
            return f"{constant}ull"
        return self.define(" | ".join([*parts, f"{constant}ull"]))

    def _bit(self, net: Any) -> Bit:
        if net not in self._bits:
            cell = self._cells[net.cell]
            if isinstance(cell, _nir.AssignmentList):
                self._assigned(net, cell)
            elif isinstance(cell, _nir.PriorityMatch):
                self._first_match(net, cell)
            elif isinstance(cell, _nir.Matches):
                self._note(net, [self._matches(cell)], 1)
            elif isinstance(cell, _nir.Operator):
                self._note(net, self._operator(cell), cell.width)
            elif isinstance(cell, _nir.Part):
                offset = f"{self._amount(cell.offset)} * {cell.stride}"
                self._note(net, self._window(cell.value, cell.value_signed, offset, cell.width), cell.width)
            else:
                self._bits[net] = self._stored(net)
        return self._bits[net]

    def _note(self, net: Any, expressions: list[str], width: int, start: int = 0) -> None:
        """These words are the bits of a net's cell from `start`. Above `width` they may hold anything."""
        names, first = [self.define(each) for each in expressions], net - net.bit + start
        for bit in range(width):
            self._bits[first + bit] = names[bit // WORD_BITS], bit % WORD_BITS

    def _assigned(self, net: Any, cell: Any) -> None:
        """Each field of a signal is worked out alone, so that it depends on no more than it must."""
        if net.cell not in self._cuts:
            ends = {end for each in cell.assignments for end in (each.start, each.start + len(each.value))}
            width = len(cell.default)
            self._cuts[net.cell] = sorted({*ends, *range(0, width, WORD_BITS), width})
        cuts = self._cuts[net.cell]
        after = bisect_right(cuts, net.bit)
        start, end = cuts[after - 1 : after + 1]

        value = cell.default[start:end]
        choices: list[tuple[Any, Any]] = []
        for each in cell.assignments:
            if each.start <= start < each.start + len(each.value):
                assigned = each.value[start - each.start : end - each.start]
                if each.cond == 1:
                    value, choices = assigned, []
                else:
                    choices.append((each.cond, assigned))
        if not choices:
            self._bits[net] = self._bit(value[net.bit - start])
            return
        result = self.word(value)
        for condition, assigned in choices:
            result = self.define(f"{self.word([condition])} ? {self.word(assigned)} : {result}")
        self._note(net, [result], end - start, start)

    def _first_match(self, net: Any, cell: Any) -> None:
        unmatched = self.word([cell.en])
        for index, match in enumerate(self.word([each]) for each in cell.inputs[: net.bit + 1]):
            self._note(net, [f"{unmatched} & {match}"], 1, index)
            unmatched = self.define(f"{unmatched} & ~{match}")

    def _matches(self, cell: Any) -> str:
        cases = []
        for pattern in cell.patterns:
            cared = [
                (net, int(bit)) for net, bit in zip(cell.value, pattern[::-1], strict=True) if bit != "-"
            ]
            wanted = [_nir.Net.from_const(bit) for _, bit in cared]
            cases.append(f"({self._equal([net for net, _ in cared], wanted)})")
        return " | ".join(cases) or "0"

    def _equal(self, left: Sequence[Any], right: Sequence[Any]) -> str:
        return " & ".join(f"({a} == {b})" for a, b in zip(self.words(left), self.words(right), strict=True))

    def _operator(self, cell: Any) -> list[str]:
        symbol, inputs = cell.operator, cell.inputs
        match symbol:
            case "m":
                choice = self.word(inputs[0])
                return [f"{choice} ? {a} : {b}" for a, b in zip(*map(self.words, inputs[1:]), strict=True)]
            case "~":
                return [f"~{word}" for word in self.words(inputs[0])]
            case "&" | "|" | "^":
                return [f"{a} {symbol} {b}" for a, b in zip(*map(self.words, inputs), strict=True)]
            case "b" | "r|":
                return [f"({' | '.join(self.words(inputs[0]))}) != 0"]
            case "r^":
                return [f"__builtin_parityll({' ^ '.join(self.words(inputs[0]))})"]
            case "r&":
                return [self._equal(inputs[0], _nir.Value.ones(len(inputs[0])))]
            case "==" | "!=":
                return [f"{'!' * (symbol == '!=')}({self._equal(*inputs)})"]
            case "<<" | "u>>" | "s>>":
                offset = f"{'-' * (symbol == '<<')}{self._amount(inputs[1])}"
                return self._window(inputs[0], symbol == "s>>", offset, cell.width)
        return self._arithmetic(symbol, inputs, cell.width)

    def _arithmetic(self, symbol: str, inputs: Sequence[Any], width: int) -> list[str]:
        signed, symbol = symbol[0] == "s", symbol.lstrip("su")
        numbers = [self._number(nets, signed) for nets in inputs]
        if symbol in ("//", "%"):
            result = f"{'quotient' if symbol == '//' else 'modulus'}({', '.join(numbers)})"
        else:
            result = f"-{numbers[0]}" if len(numbers) == 1 else f"({numbers[0]} {symbol} {numbers[1]})"
        return [f"Word({result} >> {start})" for start in range(0, width, WORD_BITS)]

    def _number(self, nets: Sequence[Any], signed: bool) -> str:
        if len(nets) > 2 * WORD_BITS:
            raise ValueError(f"The compiled engine's arithmetic has {2 * WORD_BITS} bits, not {len(nets)}")
        low, *high = self.words(self._extended(nets, signed))
        number = f"(Long({high[0]}) << 64 | {low})" if high else low
        return f"Signed{'Long' if high else 'Word'}({number})" if signed else number

    def _amount(self, nets: Sequence[Any]) -> str:
        """A shift or an offset. One that is too large for 32 bits is as good as any other."""
        clamped = f" | Word(({' | '.join(self.words(nets[32:]))}) != 0) << 32" * (len(nets) > 32)
        return f"SignedWord({self.word(nets[:32])}{clamped})"

    def _window(self, nets: Sequence[Any], signed: bool, offset: str, width: int) -> list[str]:
        words = ", ".join(self.words(self._extended(nets, signed)))
        fill = f"-{self.word(nets[-1:])}" if signed else "0"
        return [f"window({{{words}}}, {fill}, {offset} + {start})" for start in range(0, width, WORD_BITS)]

    @staticmethod
    def _extended(nets: Sequence[Any], signed: bool) -> list[Any]:
        """To whole words."""
        return [*nets, *list(nets[-1:]) * (signed * (-len(nets) % WORD_BITS))]
