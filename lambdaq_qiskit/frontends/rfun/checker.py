"""Checks a whole RFun program."""

from typing import NamedTuple

from lambdaq_qiskit.frontends.checking import Findings
from lambdaq_qiskit.frontends.limits import Budget, LimitError
from lambdaq_qiskit.frontends.recursion import run
from lambdaq_qiskit.frontends.rfun import syntax as rf
from lambdaq_qiskit.frontends.rfun.core import Rule
from lambdaq_qiskit.frontends.rfun.declarations import Declarations
from lambdaq_qiskit.frontends.rfun.functions import ClauseChecker
from lambdaq_qiskit.frontends.rfun.shapes import ShapeChecker
from lambdaq_qiskit.frontends.rfun.types import NAT, Named, Unifier


class Module(NamedTuple):
    """A checked program: the rules of its functions, and the types of its combinators."""

    declarations: Declarations
    functions: dict[str, list[Rule]]
    combinators: dict[str, Named]


def check(program: list[rf.Declaration]) -> Module:
    """Raises a `CompileError` with every error found."""
    findings, unifier = Findings(), Unifier(Budget())
    declarations = Declarations(program, findings)
    _complete_signatures(declarations, unifier)
    shapes = ShapeChecker(declarations, unifier, findings)
    functions: dict[str, list[Rule]] = {}
    for name, definition in declarations.definitions.items():
        for item in definition if isinstance(definition, list) else [definition]:
            try:
                if isinstance(item, rf.Combinator):
                    run(shapes.check(item))
                elif signature := declarations.signatures.get(name):
                    rule = ClauseChecker(declarations, unifier, findings).rule(item, signature)
                    functions.setdefault(name, []).extend([rule] if rule else [])
            except LimitError as error:
                raise error.at(item.name) from None
    findings.raise_any()
    return Module(declarations, functions, shapes.types)


def _complete_signatures(declarations: Declarations, unifier: Unifier) -> None:
    """Find what each bare `EQ` compares, from the clauses under its signature; else a `Nat`."""
    for name, clauses in declarations.definitions.items():
        signature = declarations.signatures.get(name)
        if isinstance(clauses, list) and signature:
            try:
                for clause in clauses if any(unifier.unknowns(signature)) else ():
                    ClauseChecker(declarations, unifier, Findings()).rule(clause, signature)
                for unknown in unifier.unknowns(signature):
                    unknown.found = NAT
            except LimitError as error:
                raise error.at(clauses[0].name) from None
