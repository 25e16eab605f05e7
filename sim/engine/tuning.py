"""Makes CXXRTL's C++ several times faster, by skipping the parts of a design that have nothing to do.

CXXRTL works out every register in every cycle, but most of a controller waits most of the time. So the
registers are grouped by the module that they came from, and a group runs only after something that it reads
has changed. Whatever is not recognised here is left to run in every cycle, which is always right.

Each group is a function of its own, since a compiler's time grows faster than a function's length.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Container

_MAX_GROUPS = 64
_EVAL = re.compile(r"(bool p_top::eval\(.*?\) \{\n)(.*?)(\treturn converged;)", re.DOTALL)
_LOCAL = re.compile(r"^\t(value<\d+>) (\w+);$", re.MULTILINE)
_ASSIGNMENT = re.compile(r"^\t(\w+) = (.*);$", re.MULTILINE)
_REGISTER = re.compile(
    r"^\tif \((posedge_p_(?:clk|i\d+))\) \{\n\t\t(\w+)\.next = (.*);\n\t\}\n", re.MULTILINE
)
_NAME = re.compile(r"\b(?:[pi]|memory)_\w+(?:\.curr)?")
_COMMIT = re.compile(r"^\t\tif \(([pi]_\w+)\.commit\(observer\)\) changed = true;\n", re.MULTILINE)
_ZERO_FILL = re.compile(r"\tstatic const .* \{(?:\s*value<\d+>\{0x0+u\},)++\s*\};\n\tstd::copy.*\n")
_COMMIT_END = "\t\treturn changed;\n"
_STRUCT_END = "}; // struct p_top"


def tune(source: str) -> str:
    source = re.sub(r"\b(memory_\w+)\.update\(", r"write_if_enabled(\1, ", source)
    source = _ZERO_FILL.sub("", source)  # memories start as zeros anyway
    function = _EVAL.search(source)
    if function is None or source.count(_COMMIT_END) != 1 or source.count(_STRUCT_END) != 1:
        return source
    body, wires = function[2], _COMMIT.findall(source)
    logic = _Logic(body, wires)

    # A register with an asynchronous reset is assigned twice, and one that reads an input has no waker.
    times_assigned = Counter(re.findall(r"(\w+)\.next\b", body))
    by_module: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for edge, register, value in _REGISTER.findall(body):
        if times_assigned[register] == 1 and logic.reads(value) <= logic.watched:
            by_module[edge, register.rpartition("_2e_")[0]][register] = value
    groups = list(by_module.values())[:_MAX_GROUPS]
    grouped = {register for group in groups for register in group}

    readers: dict[str, int] = defaultdict(int)
    body = logic.without_unused(_REGISTER.sub(lambda block: "" if block[2] in grouped else block[0], body))
    members = ["uint64_t running = 0, woken = ~0ull;"]
    clocked: dict[str, int] = defaultdict(int)
    for number, (edge, _) in enumerate(list(by_module)[:_MAX_GROUPS]):
        clocked[edge] |= 1 << number
    for edge, mask in clocked.items():
        body += f"\tif ({edge}) running |= woken & {mask}ull, woken &= ~{mask}ull;\n"
    for number, group in enumerate(groups):
        values = " ".join(group.values())
        for name in logic.reads(values):
            readers[name.removesuffix(".curr")] |= 1 << number
        # Working the shared terms out again here keeps them off the common path.
        steps = [
            *logic.terms_for(values),
            *(f"{register}.next = {value};" for register, value in group.items()),
        ]
        members.append(f"void run{number}() {{ {_unnested(' '.join(steps))} }}")
        body += f"\tif (running & {1 << number}ull) run{number}();\n"

    def commit(wire: str) -> str:
        return f"if ({wire}.commit(observer)) changed = true, woken |= {readers[wire]}ull;"

    commits = [commit(wire) for wire in wires if wire not in grouped]
    commits += [
        f"if (running & {1 << n}ull) {{ {' '.join(map(commit, group))} }}" for n, group in enumerate(groups)
    ]
    source = source[: function.start(2)] + body + source[function.end(2) :]
    source = _COMMIT.sub("", source).replace(_COMMIT_END, "\n".join([*commits, "running = 0;", _COMMIT_END]))
    return source.replace(_STRUCT_END, "\n".join([*members, _STRUCT_END]))


def _unnested(code: str) -> str:
    """A chain of joins as values, not as one nested template, which takes g++ the square of its length."""
    return code.replace(").concat(", ").val().concat(")


class _Logic:
    """The combinational terms of `eval()`, each a local that is assigned once."""

    def __init__(self, body: str, wires: list[str]) -> None:
        self.watched = {f"{wire}.curr" for wire in wires}
        mentions = Counter(re.findall(r"^\t+(\w+)(?:\.slice\S*)? = ", body, re.MULTILINE))
        self._types = {name: kind for kind, name in _LOCAL.findall(body) if mentions[name] == 1}
        self._terms = {name: value for name, value in _ASSIGNMENT.findall(body) if name in self._types}

    def reads(self, expression: str) -> set[str]:
        """All that an expression depends on, other than terms."""
        return self._reach(expression) - self._terms.keys()

    def terms_for(self, expression: str) -> list[str]:
        """The definitions that an expression needs, in their order."""
        needed = self._reach(expression)
        terms = (name for name in self._terms if name in needed)
        return [f"{self._types[name]} {name} = {self._terms[name]};" for name in terms]

    def without_unused(self, body: str) -> str:
        """`body` without the terms that the rest of it does not need."""

        def without(names: Container[str]) -> str:
            return _ASSIGNMENT.sub(lambda line: "" if line[1] in names else line[0], body)

        return without(self._terms.keys() - self._reach(_LOCAL.sub("", without(self._terms))))

    def _reach(self, expression: str) -> set[str]:
        found, waiting = set(), [expression]
        while waiting:
            for name in _NAME.findall(waiting.pop()):
                if name not in found:
                    found.add(name)
                    waiting.append(self._terms.get(name, ""))
        return found
