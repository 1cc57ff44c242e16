"""From a Lark tree to a language's own syntax tree, however deep."""

from collections.abc import Callable, Mapping
from typing import Any

from lark import Token, Tree

from lambdaq_qiskit.frontends.diagnostics import error_at
from lambdaq_qiskit.frontends.limits import (
    MAX_INTEGER_BITS,
    LimitError,
    check_bit_length,
    check_integer,
)
from lambdaq_qiskit.frontends.parsing import span_of
from lambdaq_qiskit.frontends.recursion import Task, run
from lambdaq_qiskit.frontends.source import Source, Span

Rules = Mapping[str, Callable[..., Any]]


def build(tree: Tree[Token], source: Source, rules: Rules) -> Any:
    """Call `rules[name](span, *children)` for each node, leaves first.

    A token becomes its `Span`, and a node without a rule the list of its children.
    """

    def visit(node: Tree[Token]) -> Task[Any]:
        children: list[Any] = []
        for child in node.children:
            if isinstance(child, Tree):
                children.append((yield visit(child)))
            else:
                children.append(None if child is None else span_of(source, child))
        rule = rules.get(node.data)
        return rule(span_of(source, node), *children) if rule else children

    try:
        return run(visit(tree))
    except LimitError as error:
        raise error.at(span_of(source, tree)) from None


def integer_at(span: Span) -> int:
    """The value of a decimal, `0x` or `0b` literal."""
    text = span.text.lower()
    base = {"0x": 16, "0b": 2}.get(text[:2], 10)
    try:
        if base == 10 and len(text) > MAX_INTEGER_BITS // 3:
            check_bit_length(3 * len(text))  # Python refuses to convert such a long one.
        return check_integer(int(text, base))
    except LimitError as error:
        raise error.at(span) from None


def real_at(span: Span, text: str | None = None) -> float:
    """The value of a floating-point literal, whose digits are `text` or all of `span`."""
    value = float(text or span.text)
    if value == float("inf"):
        raise error_at(span, "E002", "this number is too large for a float")
    return value
