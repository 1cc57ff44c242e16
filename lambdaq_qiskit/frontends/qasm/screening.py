"""Refuses OpenQASM past the shared limits before Qiskit's readers try to build it."""

import math
import re
from contextlib import suppress

from lambdaq_qiskit.frontends.limits import (
    MAX_BRANCH_DEPTH,
    MAX_INSTRUCTIONS,
    MAX_WIRES,
    LimitError,
)
from lambdaq_qiskit.frontends.source import Source, Span

_COMMENT_OR_STRING = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_ODD_SPACE = re.compile(r"[^\S\n\t ]|[\u200b\ufeff]")
_DECLARATION = re.compile(
    r"\b(?:(?P<old>[qc]reg)\s+(?P<before>\w+)|(?P<new>qubit|bit))"
    r"\s*\[(?P<size>[^][;]*)\](?:\s*(?P<after>\w+))?"
)
_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{};]*\{([^{}]*)\}")
_CALL = re.compile(r"(?:^|[;@{}])\s*(?:if\s*\([^()]*\)\s*)?(?P<gate>\w+)(?P<operands>[^;@{}]*)")
_WHOLE_REGISTER = re.compile(r"\b\w+\b(?!\s*\[)")
_INDEX = re.compile(r"\$([0-9]+)|\[\s*([0-9]{19,})\s*\]")
_NOT_BROADCAST = ("qreg", "creg", "qubit", "bit", "barrier")


def code_of(text: str) -> str:
    """`text` with comments and unusual spaces blanked, and every character still in its place."""

    def blank(match: re.Match[str]) -> str:
        return match[0] if match[0][0] == '"' else re.sub("[^\n]", " ", match[0])

    return _ODD_SPACE.sub(" ", _COMMENT_OR_STRING.sub(blank, text))


def screen(source: Source, code: str) -> None:
    """Raise an error at the first place where `code` passes a limit."""
    registers = _register_sizes(source, code)
    _check_nesting(source, code)
    _check_expansion(source, code, registers)


def _refusal(problem: str, source: Source, place: tuple[int, int]) -> Exception:
    return LimitError(problem).at(Span(source, *place))


def _register_sizes(source: Source, code: str) -> dict[str, int]:
    problem = f"a circuit may have at most {MAX_WIRES:,} qubits and as many bits"
    sizes = {}
    totals = {True: 0, False: 0}
    for match in _DECLARATION.finditer(code):
        size = sizes[match["before"] or match["after"]] = _bound_of(match["size"])
        is_quantum = (match["old"] or match["new"]).startswith("q")
        totals[is_quantum] += size
        if totals[is_quantum] > MAX_WIRES:
            raise _refusal(problem, source, match.span("size"))
    for match in _INDEX.finditer(code):
        if _bound_of(match[1] or match[2]) > MAX_WIRES:
            raise _refusal(problem, source, match.span())
    return sizes


def _bound_of(size: str) -> int:
    """A literal's value; for OpenQASM 3's arithmetic on literals, no less than its value."""
    numbers = []
    for literal in re.findall(r"\b[0-9]\w*", size):
        with suppress(ValueError):
            numbers.append(int(literal[:64].replace("_", ""), 10 if literal.isdigit() else 0))
    return math.prod(max(number, 2) for number in numbers) if "*" in size else sum(numbers)


def _check_nesting(source: Source, code: str) -> None:
    depth = 0
    for match in re.finditer(r"[{}]|\([^()]*\)|[()]", code):
        depth += {"{": 1, "(": 1, "}": -1, ")": -1}.get(match[0], 0)
        if depth > MAX_BRANCH_DEPTH:
            problem = f"brackets may be nested at most {MAX_BRANCH_DEPTH} deep"
            raise _refusal(problem, source, match.span())


def _check_expansion(source: Source, code: str, registers: dict[str, int]) -> None:
    """A few lines, of gates that call one another or of whole registers, can stand for billions."""
    gates = _gate_sizes(source, code)
    largest = max(gates.values(), default=1) * max(registers.values(), default=1)
    if code.count(";") * largest <= MAX_INSTRUCTIONS:
        return
    total = 0
    for call in _CALL.finditer(_DEFINITION.sub(lambda match: " " * len(match[0]), code)):
        if call["gate"] in _NOT_BROADCAST:
            continue
        widths = (registers.get(name, 1) for name in _WHOLE_REGISTER.findall(call["operands"]))
        total += gates.get(call["gate"], 1) * max(widths, default=1)
        if total > MAX_INSTRUCTIONS:
            problem = f"a circuit may have at most {MAX_INSTRUCTIONS:,} instructions"
            raise _refusal(problem, source, call.span("gate"))


def _gate_sizes(source: Source, code: str) -> dict[str, int]:
    sizes: dict[str, int] = {}
    depths: dict[str, int] = {}
    for match in _DEFINITION.finditer(code):
        called = [call["gate"] for call in _CALL.finditer(match[2])]
        sizes[match[1]] = sum(sizes.get(name, 1) for name in called) or 1
        depths[match[1]] = 1 + max((depths.get(name, 0) for name in called), default=0)
        if depths[match[1]] > MAX_BRANCH_DEPTH:
            problem = f"gate definitions may be nested at most {MAX_BRANCH_DEPTH} deep"
            raise _refusal(problem, source, match.span(1))
    return sizes
