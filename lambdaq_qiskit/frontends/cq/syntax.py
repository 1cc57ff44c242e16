"""The syntax tree of CQ, and its parser."""

from dataclasses import dataclass
from pathlib import Path

from lark import Token

from lambdaq_qiskit.frontends.diagnostics import CompileError, error_at
from lambdaq_qiskit.frontends.parsing import Grammar
from lambdaq_qiskit.frontends.source import Source, Span
from lambdaq_qiskit.frontends.trees import Rules, build, integer_at, real_at

GATE_NAMES = {"not": "x", "H": "h", "Rx": "rx", "Ry": "ry", "Rz": "rz", "P": "p"}
"""CQ's one-qubit gates, and their names in the gate table."""


@dataclass(eq=False, slots=True)
class Number:
    span: Span
    value: int | float
    operands: tuple[()] = ()


@dataclass(eq=False, slots=True)
class Place:
    """A variable, or an element of one; then the index is the only operand."""

    span: Span
    name: str
    operands: "tuple[Node, ...]"

    @property
    def name_span(self) -> Span:
        return self.span._replace(end=self.span.start + len(self.name))


@dataclass(eq=False, slots=True)
class Operation:
    """An operator or a built-in function, applied."""

    span: Span
    operator: str
    operands: "tuple[Node, ...]"


Node = Number | Place | Operation


class Expression:
    """A whole expression; `nodes` lists its parts in postfix order, for a stack to evaluate."""

    __slots__ = ("nodes", "root", "span")

    def __init__(self, span: Span, root: Node) -> None:
        self.span, self.root = span, root
        self.nodes: list[Node] = []
        pending = [root]
        while pending:
            self.nodes.append(pending.pop())
            pending += self.nodes[-1].operands
        self.nodes.reverse()


@dataclass(eq=False, slots=True)
class Target:
    """A place that a statement acts on."""

    span: Span
    place: Place
    index: Expression | None

    @staticmethod
    def of(place: Place) -> "Target":
        indices = [Expression(node.span, node) for node in place.operands]
        return Target(place.span, place, indices[0] if indices else None)


@dataclass(eq=False, slots=True)
class Declaration:
    """`size` is None for a scalar, and `values` for a variable that starts as zero."""

    span: Span
    type: str
    name: Span
    size: Expression | None
    values: list[Expression] | None


@dataclass(eq=False, slots=True)
class Assignment:
    span: Span
    target: Target
    value: Expression


@dataclass(eq=False, slots=True)
class Update:
    """A gate or a swap. The checker moves a `condition` that is a qubit to `control`."""

    span: Span
    gate: str
    angle: Expression | None
    targets: tuple[Target, ...]
    condition: Expression | None
    control: Target | None = None


@dataclass(eq=False, slots=True)
class Measurement:
    span: Span
    qubit: Target
    bit: Target


@dataclass(eq=False, slots=True)
class Call:
    """An argument that is a place is passed by reference, and any other by value."""

    span: Span
    name: Span
    arguments: list[Target | Expression]


@dataclass(eq=False, slots=True)
class If:
    span: Span
    condition: Expression
    then: "Statement"
    otherwise: "Statement | None"


@dataclass(eq=False, slots=True)
class While:
    span: Span
    condition: Expression
    body: "Statement"


@dataclass(eq=False, slots=True)
class Scope:
    span: Span
    items: "tuple[Declaration | Statement, ...]"


Statement = Assignment | Update | Measurement | Call | If | While | Scope


@dataclass(eq=False, slots=True)
class Parameter:
    """`size` is an array's length, or the name that is bound to it."""

    span: Span
    type: str
    name: Span
    size: int | Span | None


@dataclass(eq=False, slots=True)
class Procedure:
    span: Span
    name: Span
    parameters: list[Parameter]
    body: Statement


def _parameter(span: Span, kind: list[Span], name: Span, size: Span | None) -> Parameter:
    length = integer_at(size) if size and size.text[0].isdigit() else size
    return Parameter(span, kind[0].text, name, length)


def _call(span: Span, name: Span, arguments: list[Expression]) -> Call:
    passed = [Target.of(x.root) if isinstance(x.root, Place) else x for x in arguments]
    return Call(span, name, passed)


def _operator(sign: list[Span]) -> str:
    return {"xor": "^", "not": "!"}.get(sign[0].text, sign[0].text)


_RULES: Rules = {
    "procedure": Procedure,
    "parameter": _parameter,
    "assign": lambda span, place, value: Assignment(span, Target.of(place), value),
    "call": _call,
    "conditional": If,
    "loop": While,
    "block": lambda span, *items: Scope(span, items),
    "gate": lambda span, name, angle, place, test: Update(
        span, name.text, angle, (Target.of(place),), test
    ),
    "swap": lambda span, a, b, test: Update(span, "<>", None, (Target.of(a), Target.of(b)), test),
    "measure": lambda span, qubit, bit: Measurement(span, Target.of(qubit), Target.of(bit)),
    "scalar": lambda span, kind, name, value: Declaration(
        span, kind[0].text, name, None, value and [value]
    ),
    "array": lambda span, kind, *rest: Declaration(span, kind[0].text, *rest),
    "place": lambda span, name, index: Place(span, name.text, (index,) if index else ()),
    "expression": Expression,
    "binary": lambda span, left, sign, right: Operation(span, _operator(sign), (left, right)),
    "unary": lambda span, sign, operand: Operation(span, _operator(sign), (operand,)),
    "function": lambda span, name, *operands: Operation(span, name.text, operands),
    "integer": lambda span, digits: Number(span, integer_at(digits)),
    "real": lambda span, digits: Number(span, real_at(digits)),
}


def _explain(source: Source, token: Token, expected: set[str]) -> CompileError | None:
    position = token.start_pos or 0
    start = source.text.find("/*", max(0, position - 1), position + 2)
    if token in ("/", "*") and start >= 0:
        return error_at(Span(source, start, start + 2), "E001", "this comment has no closing `*/`")
    return None


_HABITS = {
    r"^\s*#": "a comment is written `/* ... */`, and there is no preprocessor",
    r"\bfor\s*\(.*": "the only loop is `while (condition) statement`",
    r"\+\+|--|[-+*/]=": "write the assignment out, as in `i = i + 1;`",
    r"&&|\|\|": "use `&` or `|`, with each comparison in parentheses",
    r"\b(if|while)\s*\([^=;)]*=(?!=)": "equality is written `==`",
    r"\breturn\b.*": "a procedure returns nothing; it changes its arguments in place",
    r"\b(void|int|float)\s+\w+\s*\(": "a procedure has no result type: `main(qbit q) { ... }`",
    r"\bmeasure\b[^;]*;": "a measurement is written `measure q -> c;`",
    r"(?i)\bswap[\s(][^;]*,": "a swap is written `a <> b;`",
    r"(?i)\b(cnot|cx|cz)\b[^;]*;": "a controlled gate is written `not target if control;`",
    r"\b(H|not)\s*\([^;]*;": "a gate's qubit takes no parentheses: `H q;`",
    r"(?:^|(?<=[;{]))\s*(?!R[xyz]\b|P\b|if\b|while\b)\w+\s*\([^;{]*\)\s*;": (
        "a procedure is called with `call name(arguments);`"
    ),
}
_GRAMMAR = Grammar(
    Path(__file__).with_name("grammar.lark"),
    {"NAME": "a name", "INT": "a number", "FLOAT": "a number"},
    _explain,
    _HABITS,
)


def parse(source: Source) -> list[Procedure]:
    """The procedures of a program, in order."""
    return build(_GRAMMAR.parse(source), source, _RULES)
