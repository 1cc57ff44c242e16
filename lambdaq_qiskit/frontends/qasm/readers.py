"""Qiskit's two OpenQASM readers, with their errors placed in the source."""

import contextlib
import io
import re
from string import ascii_lowercase

from qiskit import qasm2, qasm3
from qiskit.circuit import QuantumCircuit, library

from lambdaq_qiskit.errors import LambdaQError
from lambdaq_qiskit.frontends.diagnostics import error_at
from lambdaq_qiskit.frontends.source import Source, Span

# The dialect's gates beside U and CX, with their numbers of angles.
_DIALECT = {
    "H": (library.HGate, 0),
    "X": (library.XGate, 0),
    "Y": (library.YGate, 0),
    "Z": (library.ZGate, 0),
    "RZ": (library.RZGate, 1),
}
_DIALECT_GATE = re.compile(rf"\b(?:{'|'.join(_DIALECT)})\b")
_PLACE = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)(\d+): (.*)", re.DOTALL)


def read_qasm2(source: Source, code: str) -> QuantumCircuit:
    """Read OpenQASM 2 as Qiskit writes it, or the dialect; `code` lines up with `source`."""
    if re.search(r"\binclude\b", code):
        # A program's own definition must win over Qiskit's gate of the same name.
        own = set(re.findall(r"\b(?:gate|qreg|creg)\s+(\w+)", code))
        instructions = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
    else:
        code, instructions = _from_dialect(code)
    try:
        return qasm2.loads(
            code,
            include_path=[],
            custom_instructions=instructions,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except Exception as error:
        raise _placed(source, error) from None


def _from_dialect(code: str) -> tuple[str, list[qasm2.CustomInstruction]]:
    """OpenQASM 2 has no names in upper case, so each gate gets an unused one of the same length."""
    taken = set(re.findall(r"\b[a-z]{1,2}\b", code))
    names = {}
    for gate in sorted(set(_DIALECT_GATE.findall(code))):
        choices = gate.lower(), *(letter * len(gate) for letter in ascii_lowercase)
        names[gate] = next((name for name in choices if name not in taken), gate)
        taken.add(names[gate])
    instructions = [
        qasm2.CustomInstruction(name, _DIALECT[gate][1], 1, _DIALECT[gate][0], builtin=True)
        for gate, name in names.items()
    ]
    return _DIALECT_GATE.sub(lambda match: names[match[0]], code), instructions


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
