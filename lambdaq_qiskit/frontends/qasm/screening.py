"""Refuses OpenQASM past the shared limits before Qiskit's readers try to build it."""

import re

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
    r"\b(?:(q)reg\s+\w+|creg\s+\w+|(q)ubit|bit)\s*\[\s*([0-9]+)\s*\]|\$([0-9]+)"
)
_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{};]*\{([^{}]*)\}")
_CALLED = re.compile(r"(?:^|[;@{}])\s*(?:if\s*\([^()]*\)\s*)?(\w+)")
_LONG_NUMBER = re.compile(r"(?:\[|==)\s*([0-9]{19,})\s*\]")


def code_of(text: str) -> str:
    """`text` with comments and unusual spaces blanked, and every character still in its place."""

    def blank(match: re.Match[str]) -> str:
        return match[0] if match[0][0] == '"' else re.sub("[^\n]", " ", match[0])

    return _ODD_SPACE.sub(" ", _COMMENT_OR_STRING.sub(blank, text))


def screen(source: Source, code: str) -> None:
    """Raise an error at the first place where `code` passes a limit."""
    for problem, match in _wires(code), _nesting(code), _expansion(code):
        if match:
            raise LimitError(problem).at(Span(source, *match.span()))


def _wires(code: str) -> tuple[str, re.Match[str] | None]:
    problem = f"a circuit may have at most {MAX_WIRES:,} qubits and as many bits"
    totals = {True: 0, False: 0}
    for match in _DECLARATION.finditer(code):
        is_quantum, size = bool(match[1] or match[2]), int((match[3] or match[4])[:18])
        totals[is_quantum] += size if match[3] else 0
        if max(size, totals[is_quantum]) > MAX_WIRES:
            return problem, match
    return problem, _LONG_NUMBER.search(code)


def _nesting(code: str) -> tuple[str, re.Match[str] | None]:
    problem = f"brackets may be nested at most {MAX_BRANCH_DEPTH} deep"
    depth = 0
    for match in re.finditer(r"[{}]|\([^()]*\)|[()]", code):
        depth += {"{": 1, "(": 1, "}": -1, ")": -1}.get(match[0], 0)
        if depth > MAX_BRANCH_DEPTH:
            return problem, match
    return problem, None


def _expansion(code: str) -> tuple[str, re.Match[str] | None]:
    """A few lines of gates that call one another can stand for billions of instructions."""
    sizes: dict[str, int] = {}
    depths: dict[str, int] = {}
    for match in _DEFINITION.finditer(code):
        called = _CALLED.findall(match[2])
        sizes[match[1]] = sum(sizes.get(name, 1) for name in called) or 1
        depths[match[1]] = 1 + max((depths.get(name, 0) for name in called), default=0)
        if depths[match[1]] > MAX_BRANCH_DEPTH:
            return f"gate definitions may be nested at most {MAX_BRANCH_DEPTH} deep", match
    problem = f"a circuit may have at most {MAX_INSTRUCTIONS:,} instructions"
    if not sizes and code.count(";") <= MAX_INSTRUCTIONS:
        return problem, None
    total = 0
    for match in _CALLED.finditer(_DEFINITION.sub(lambda m: " " * len(m[0]), code)):
        total += sizes.get(match[1], 1)
        if total > MAX_INSTRUCTIONS:
            return problem, re.compile(r"\w+").match(code, match.start(1))
    return problem, None
