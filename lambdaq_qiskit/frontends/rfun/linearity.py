"""Checks that a rule uses each variable exactly once, which is what lets it run backwards."""

from lambdaq_qiskit.frontends.checking import Findings
from lambdaq_qiskit.frontends.diagnostics import Label
from lambdaq_qiskit.frontends.rfun.core import Rule, Shape, variables_in
from lambdaq_qiskit.frontends.source import Span


def check_linearity(rule: Rule, findings: Findings) -> None:
    """Add to `findings` each variable that is copied, lost, or read after it is gone."""
    ledger = _Ledger(findings)
    for pattern in rule.ancillae:
        ledger.bind_ancillae(pattern)
    ledger.bind(rule.input)
    for step in rule.steps:
        ledger.consume(step.input)
        ledger.read(step.function)
        ledger.bind(step.output)
    ledger.consume(rule.output)
    ledger.close()


class _Ledger:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._ancillae: dict[str, Span] = {}
        self._live: dict[str, Span] = {}
        self._consumed: dict[str, Span] = {}

    def bind_ancillae(self, pattern: Shape) -> None:
        for variable in variables_in(pattern):
            first = self._ancillae.setdefault(variable.name, variable.span)
            if first != variable.span and variable.name != "_":
                self._findings.repeated(variable.span, "R002", first)

    def bind(self, pattern: Shape) -> None:
        for variable in variables_in(pattern):
            name, span = variable.name, variable.span
            if name == "_":
                self._lost(span, "`_` throws a value away", "")
            elif name in self._ancillae:
                also = [Label(self._ancillae[name], "it is an ancilla")]
                message = f"`{name}` must stay unchanged"
                self._findings.add(span, "R013", message, "bound again here", also=also)
            else:
                if name in self._live:
                    also = [Label(self._live[name], "this value is lost")]
                    message = f"`{name}` is bound again before it is used"
                    self._findings.add(span, "R011", message, also=also)
                self._live[name] = span

    def consume(self, term: Shape) -> None:
        for variable in variables_in(term):
            name, span = variable.name, variable.span
            if self._live.pop(name, None):
                self._consumed[name] = span
            elif name in self._consumed:
                self._findings.add(
                    span,
                    "R010",
                    f"`{name}` is used twice",
                    "used again here",
                    also=[Label(self._consumed[name], "first used here")],
                    note="a reversible function consumes each variable exactly once",
                    help="pass on the result of the first use, or make it an ancilla (`->`)",
                )

    def read(self, term: Shape | None) -> None:
        for variable in variables_in(term):
            if variable.name not in self._live and variable.name in self._consumed:
                self._findings.add(
                    variable.span,
                    "R012",
                    f"`{variable.name}` is an ancilla of a call that it does not outlast",
                    "read here",
                    also=[Label(self._consumed[variable.name], "consumed here")],
                    note="running the call backwards needs its ancillae too",
                )

    def close(self) -> None:
        for name, span in self._live.items():
            self._lost(span, f"`{name}` is never used", "bound here")

    def _lost(self, span: Span, message: str, label: str) -> None:
        note = "a function that loses a value cannot run backwards"
        hint = "put it in the result, or consume it in a call"
        self._findings.add(span, "R011", message, label, note=note, help=hint)
