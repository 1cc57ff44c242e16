"""The syntax tree of RFun and of its combinators, and their parser."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from lark import Token
from lark.lark import PostLex

from lambdaq_qiskit.frontends.diagnostics import CompileError, error_at
from lambdaq_qiskit.frontends.parsing import Grammar, span_of
from lambdaq_qiskit.frontends.source import Source, Span
from lambdaq_qiskit.frontends.trees import Rules, build, integer_at

MAX_NESTING = 100
"""Brackets inside one another. Terms and types are walked recursively."""

TUPLE, LIST, FUNCTION = "(,)", "[]", "<->"
"""The names of the types that have a notation of their own."""


@dataclass(eq=False, slots=True)
class TypeTerm:
    """A type as written. A function's arguments are its ancillae, its input and its output."""

    span: Span
    name: str
    arguments: "tuple[TypeTerm, ...]"


@dataclass(eq=False, slots=True)
class Name:
    span: Span
    text: str

    @property
    def is_capital(self) -> bool:
        return self.text[0].isupper()


@dataclass(eq=False, slots=True)
class Number:
    span: Span
    value: int


@dataclass(eq=False, slots=True)
class Tuple:
    span: Span
    items: "tuple[Term, ...]"


@dataclass(eq=False, slots=True)
class List:
    """`items` before `tail`, or before the empty list."""

    span: Span
    items: "tuple[Term, ...]"
    tail: "Term | None"


@dataclass(eq=False, slots=True)
class Application:
    """A constructor or a function with its arguments; `f!` alone has none."""

    span: Span
    head: "Term"
    arguments: "tuple[Term, ...]"
    backwards: bool = False


Term = Name | Number | Tuple | List | Application


@dataclass(eq=False, slots=True)
class Compound:
    """A combinator made of others."""

    span: Span
    form: Literal["sequence", "parallel", "map", "down", "up", "inverse"]
    parts: "tuple[Circuit, ...]"


Circuit = Name | Compound


@dataclass(eq=False, slots=True)
class Data:
    """Each variant is a constructor's name and its fields."""

    name: Span
    variables: list[Span]
    variants: tuple[tuple[Span, tuple[TypeTerm, ...]], ...]


@dataclass(eq=False, slots=True)
class Signature:
    name: Span
    type: TypeTerm


@dataclass(eq=False, slots=True)
class Clause:
    """Each binding is a pattern and its value."""

    name: Span
    patterns: list[Term]
    bindings: list[tuple[Term, Term]]
    result: Term


@dataclass(eq=False, slots=True)
class Combinator:
    name: Span
    body: Circuit


Declaration = Data | Signature | Clause | Combinator


def _map(span: Span, word: Span, body: Circuit) -> Compound:
    if word.text not in ("α", "map"):
        hint = "put `;` between two combinators; a function's clause needs its arguments"
        raise error_at(body.span, "E001", f"`{word.text}` takes no argument here", help=hint)
    return Compound(span, "map", (body,))


_RULES: Rules = {
    "data": lambda span, name, variables, *variants: Data(name, variables, variants),
    "variant": lambda span, name, *fields: (name, fields),
    "signature": lambda span, *parts: Signature(*parts),
    "clause": lambda span, *parts: Clause(*parts),
    "combinator": lambda span, *parts: Combinator(*parts),
    "function_type": lambda span, *types: TypeTerm(span, FUNCTION, types),
    "named_type": lambda span, name, *types: TypeTerm(span, name.text, types),
    "list_type": lambda span, *types: TypeTerm(span, LIST, types),
    "tuple_type": lambda span, *types: TypeTerm(span, TUPLE, types),
    "cons": lambda span, *items: List(span, items[:-1], items[-1]),
    "application": lambda span, head, *arguments: Application(span, head, arguments),
    "backwards": lambda span, head, *marks: Application(span, head, (), len(marks) % 2 == 1),
    "name": lambda span, name: Name(name, name.text),
    "number": lambda span, digits: Number(span, integer_at(digits)),
    "list": lambda span, *items: List(span, items, None),
    "tuple": lambda span, *items: Tuple(span, items),
    "sequence": lambda span, *parts: Compound(span, "sequence", parts),
    "parallel": lambda span, *parts: Compound(span, "parallel", parts),
    "map": _map,
    "ripple_down": lambda span, body: Compound(span, "down", (body,)),
    "ripple_up": lambda span, body: Compound(span, "up", (body,)),
    "inverse": lambda span, body, mark: Compound(span, "inverse", (body,)),
}


class _Layout(PostLex):
    """Turns the line breaks that matter into tokens.

    A name no further right than the first declaration starts a new one. Between `let` and `in`,
    outside brackets, each line is a binding.
    """

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        previous, margin, depth, in_let = None, 0, 0, False
        for token in stream:
            if previous is None:
                margin = token.column or 0
            elif token.line != previous.line:
                continues = depth or previous in ("let", "=", ":") or token in ("in", "=", ":")
                if token.type in ("LOWER", "DATA") and (token.column or 0) <= margin:
                    yield Token.new_borrow_pos("_NEXT", "", previous)
                elif in_let and not continues:
                    yield Token.new_borrow_pos("_LINE", "", previous)
            depth += (token in ("(", "[")) - (token in (")", "]"))
            in_let = token == "let" or (in_let and token != "in")
            yield token.update(type="_TOO_DEEP") if depth > MAX_NESTING else token
            previous = token


def _explain(source: Source, token: Token, expected: set[str]) -> CompileError | None:
    span = span_of(source, token)
    if token.type == "_TOO_DEEP":
        return error_at(span, "E002", f"brackets nest deeper than the limit of {MAX_NESTING}")
    closers = {"$END", "RPAR", "RSQB"}
    if token.type in ("_NEXT", *closers) and "_BOTH_WAYS" in expected and not expected & closers:
        hint = "the last arrow of a function's type is `<->`, as in `Nat -> Nat <-> Nat`"
        return error_at(span, "E001", "this type has no `<->`", help=hint)
    return None


_HABITS = {
    r"//|#": "a comment starts with `--`",
    r"\+|\*|-(?![->])\s*\d": "there is no arithmetic: `S n` is the number after `n`",
    r"\b(case|if)\b.*|^\s+[A-Z(\[][^:]*?(?<!<)->": (
        "there is no `case` or `if`: write one clause for each pattern"
    ),
    r"^\w+\s*=\s*\[\s*[A-Z]\w*\s+[\d\[]": (
        "a list of gates is the result of a function: `f :: () <-> [Gate]`, then `f () = [...]`"
    ),
}
_GRAMMAR = Grammar(
    Path(__file__).with_name("grammar.lark"),
    {
        "LOWER": "a name",
        "UPPER": "a capitalised name",
        "NUMBER": "a number",
        "INVERSE": "`^-1`",
        "_ARROW": "`->`",
        "_BOTH_WAYS": "`<->`",
        "_NEXT": "a new declaration",
        "_LINE": "a new line",
    },
    _explain,
    _HABITS,
    lexer="basic",
    postlex=_Layout(),
)


def parse(source: Source) -> list[Declaration]:
    """The declarations of a program, in order."""
    return build(_GRAMMAR.parse(source), source, _RULES)
