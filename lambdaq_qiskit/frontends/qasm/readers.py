"""Qiskit's two OpenQASM readers, with their errors placed in the source."""

import contextlib
import io
import re
from pathlib import Path

from qiskit import qasm2, qasm3
from qiskit.circuit import QuantumCircuit, library

from lambdaq_qiskit.errors import LambdaQError
from lambdaq_qiskit.frontends.diagnostics import error_at
from lambdaq_qiskit.frontends.source import Source, Span

# The dialect's gates beside U and CX. OpenQASM 2 has no names in upper case, so they cannot clash.
_DIALECT_GATE = re.compile(r"\b(?:H|X|Y|Z|RZ)\b")
_DIALECT = (
    qasm2.CustomInstruction("h", 0, 1, library.HGate, builtin=True),
    qasm2.CustomInstruction("x", 0, 1, library.XGate, builtin=True),
    qasm2.CustomInstruction("y", 0, 1, library.YGate, builtin=True),
    qasm2.CustomInstruction("z", 0, 1, library.ZGate, builtin=True),
    qasm2.CustomInstruction("rz", 1, 1, library.RZGate, builtin=True),
)
_PLACE = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)(\d+): (.*)", re.DOTALL)


def read_qasm2(source: Source, code: str) -> QuantumCircuit:
    """Read OpenQASM 2 as Qiskit writes it, or the dialect; `code` lines up with `source`."""
    instructions = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
    if not re.search(r"\binclude\b", code):
        # Without the library, its names are free for the program's registers.
        instructions = {}
        if _DIALECT_GATE.search(code):
            called = {name.lower() for name in _DIALECT_GATE.findall(code)}
            code = _DIALECT_GATE.sub(lambda match: match[0].lower(), code)
            instructions = {gate.name: gate for gate in _DIALECT if gate.name in called}
    # A program's own definition must win over Qiskit's gate of the same name.
    for name in re.findall(r"\b(?:gate|qreg|creg)\s+(\w+)", code):
        instructions.pop(name, None)
    try:
        circuit = qasm2.loads(
            code,
            include_path=[source.path.parent if source.path else Path()],
            custom_instructions=instructions.values(),
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except Exception as error:
        raise _placed(source, error) from None
    return circuit


def read_qasm3(source: Source, code: str) -> QuantumCircuit:
    """Read the part of OpenQASM 3 that Qiskit can hold; `code` lines up with `source`."""
    try:
        # The parser also prints its errors, without their file.
        with contextlib.redirect_stderr(io.StringIO()):
            return qasm3.loads(code)
    # It reports what it does not support with exceptions of many kinds.
    except Exception as error:
        raise _placed(source, error) from None


def _placed(source: Source, error: Exception) -> LambdaQError:
    message = str(getattr(error, "message", None) or error)
    if isinstance(error, RecursionError):
        message = "an expression is too long or nested too deeply"
    if match := _PLACE.match(message):
        line, column, message = int(match[1]), int(match[2]), match[3]
    elif token := _offending_token(error):
        line, column, found = token
        message = "the file ends too early" if found == "<EOF>" else f"unexpected `{found}`"
    else:
        return LambdaQError(f"{source.name}: {message or 'this is not valid OpenQASM'}")
    whole = source.line(max(1, min(line, source.text.count("\n") + 1)))
    start = min(whole.start + column, whole.end)
    word = re.compile(r"\w+|.?").match(source.text, start)
    return error_at(Span(source, start, word.end() if word else start), "Q001", message)


def _offending_token(error: BaseException | None) -> tuple[int, int, str] | None:
    """ANTLR keeps the place of a syntax error on an exception inside its cause."""
    while error is not None:
        for candidate in error, *error.args:
            if (token := getattr(candidate, "offendingToken", None)) is not None:
                return token.line, token.column, token.text
        error = error.__cause__
    return None
