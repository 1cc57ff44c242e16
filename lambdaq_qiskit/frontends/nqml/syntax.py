"""The syntax tree of nQML, and its parser.

Names, tuples, `let` and `if` have one node each, for quantum and classical expressions alike.
"""

from dataclasses import dataclass
from pathlib import Path

from lambdaq_qiskit.frontends.parsing import Grammar
from lambdaq_qiskit.frontends.source import Source, Span
from lambdaq_qiskit.frontends.trees import Rules, build, real_at


@dataclass(eq=False, slots=True)
class Name:
    span: Span
    text: str


@dataclass(eq=False, slots=True)
class Tuple:
    """A pair; `(a, b, c)` is `(a, (b, c))`."""

    span: Span
    first: "Node"
    second: "Node"


@dataclass(eq=False, slots=True)
class Let:
    span: Span
    pattern: "Node"
    value: "Node"
    body: "Node"


@dataclass(eq=False, slots=True)
class If:
    """`if`, or with `measures`, `ifm`."""

    span: Span
    condition: "Node"
    then: "Node"
    otherwise: "Node"
    measures: bool = False

    @property
    def keyword(self) -> Span:
        return self.span._replace(end=self.span.start + len("ifm" if self.measures else "if"))


@dataclass(eq=False, slots=True)
class Superposition:
    span: Span
    if_false: "Node"
    if_true: "Node"


@dataclass(eq=False, slots=True)
class Transformation:
    """`|register> -> before, after. amplitude`."""

    span: Span
    register: "Node"
    before: "Node"
    after: "Node"
    amplitude: "Node"


@dataclass(eq=False, slots=True)
class Application:
    span: Span
    function: "Node"
    argument: "Node"


@dataclass(eq=False, slots=True)
class Literal:
    span: Span
    value: bool | float | complex


@dataclass(eq=False, slots=True)
class Operation:
    """A classical operator or built-in function, applied."""

    span: Span
    operator: Name
    operands: "tuple[Node, ...]"


Node = Name | Tuple | Let | If | Superposition | Transformation | Application | Literal | Operation


@dataclass(eq=False, slots=True)
class Definition:
    span: Span
    name: Span
    parameters: list[Span]
    body: Node


def _name(span: Span) -> Name:
    return Name(span, span.text)


def _tuple(span: Span, *items: Node) -> Node:
    rest = items[-1]
    for item in reversed(items[1:-1]):
        rest = Tuple(item.span.to(items[-1].span), item, rest)
    return Tuple(span, items[0], rest)


def _number(span: Span, digits: Span) -> Literal:
    value = real_at(digits, digits.text.removesuffix("i"))
    return Literal(span, value * 1j if digits.text.endswith("i") else value)


_RULES: Rules = {
    "definition": Definition,
    "let": Let,
    "conditional": If,
    "measurement": lambda *parts: If(*parts, measures=True),  # type: ignore[misc]
    "transformation": Transformation,
    "application": Application,
    "name": lambda span, name: _name(name),
    "qfalse": lambda span: Superposition(span, Literal(span, 1.0), Literal(span, 0.0)),
    "qtrue": lambda span: Superposition(span, Literal(span, 0.0), Literal(span, 1.0)),
    "superposition": Superposition,
    "tuple": _tuple,
    "binary": lambda span, left, sign, right: Operation(span, _name(sign[0]), (left, right)),
    "negative": lambda span, operand: Operation(span, Name(span, "-"), (operand,)),
    "function": lambda span, name, operand: Operation(span, _name(name), (operand,)),
    "number": _number,
    "false": lambda span: Literal(span, False),
    "true": lambda span: Literal(span, True),
}

_HABITS = {
    r"//|/\*|#": "a comment starts with `--`",
    r"==": "equality is written `=`",
    r"\*\*": "a power is written `a ^ b`",
    r"[!<>]=|(?<=\s)>(?!\s*(->|→))": "the only comparisons are `=` and `<`",
    r"\{.*\}": "a new qubit is written `{(a) qfalse + (b) qtrue}`; a sign goes in the parentheses",
    r"\b(true|false)\b": "outside the formula of a transformation, write `qtrue` or `qfalse`",
}
_GRAMMAR = Grammar(
    Path(__file__).with_name("grammar.lark"),
    {"NAME": "a name", "NUMBER": "a number", "_KET": "`>`", "_ARROW": "`->`"},
    habits=_HABITS,
    lexer="basic",
)


def parse(source: Source) -> list[Definition]:
    """The definitions of a program, in order."""
    return build(_GRAMMAR.parse(source), source, _RULES)
