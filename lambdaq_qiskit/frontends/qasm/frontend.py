"""Chooses the reader, and says which wires are a bare circuit's outputs."""

import math
import re
import warnings
from pathlib import Path

from qiskit import qpy
from qiskit.circuit import Clbit, QuantumCircuit

from lambdaq_qiskit.errors import LambdaQError
from lambdaq_qiskit.frontends.arguments import ArgumentError, as_angle, check_names
from lambdaq_qiskit.frontends.diagnostics import error_at
from lambdaq_qiskit.frontends.frontend import Frontend, Options
from lambdaq_qiskit.frontends.program import Program
from lambdaq_qiskit.frontends.qasm.includes import with_includes
from lambdaq_qiskit.frontends.qasm.readers import read_qasm2, read_qasm3
from lambdaq_qiskit.frontends.qasm.screening import screen
from lambdaq_qiskit.frontends.source import Source, Span

_HEADER = re.compile(r"\s*(openqasm)\s+([0-9]+)", re.IGNORECASE)
# The header is optional in both versions; these occur only in the third.
_VERSION_3 = re.compile(r"stdgates\.inc|\b(?:qubit|bit)\s*\[|^\s*(?:qubit|bit)\s+\w|\$\d", re.M)


class QasmFrontend(Frontend):
    """OpenQASM 2 or 3, by the file's header. `args` binds the inputs of an OpenQASM 3 program."""

    extensions = (".qasm", ".qasm2", ".qasm3")

    def compile(self, source: Source, options: Options) -> Program:
        """Read `source`."""
        if options.entry is not None:
            raise ArgumentError("an OpenQASM file has no entry to choose")
        source, code = with_includes(source)
        if not code.strip():
            raise LambdaQError(f"{source.name} holds no OpenQASM program")
        screen(source, code)
        header = _HEADER.match(code)
        version = header[2] if header else "3" if _VERSION_3.search(code) else "2"
        if header and version not in ("2", "3"):
            raise error_at(Span(source, *header.span(2)), "Q001", "expected OpenQASM 2 or 3")
        if header:
            code = code[: header.start(1)] + "OPENQASM" + code[header.end(1) :]
        circuit = read_qasm2(source, code) if version == "2" else read_qasm3(source, code)
        _check_finite(circuit, source.name)
        circuit.name = source.path.stem if source.path else "main"
        check_names(options.args, [p.name for p in circuit.parameters], circuit.name)
        values = {name: as_angle(name, value) for name, value in options.args.items()}
        return _as_program(circuit.assign_parameters(values) if values else circuit)


def read_qpy(path: Path) -> Program:
    """The one circuit in a QPY file."""
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            if file.read(6) != b"QISKIT":
                raise ValueError("it is not a QPY file")
            file.seek(0)
            warnings.filterwarnings("ignore", "The qiskit version used to generate")
            circuits = qpy.load(file)
    except (KeyboardInterrupt, SystemExit):
        raise
    except OSError as error:
        raise LambdaQError(f"cannot read {path}: {error.strerror}") from None
    # Damage surfaces as any exception at all, or as a Rust panic, which is not an `Exception`.
    except BaseException as error:
        cause = str(error).strip().partition("\n")[0][:200] or "it is damaged"
        raise LambdaQError(f"cannot read {path} as QPY: {cause}") from None
    if len(circuits) != 1:
        raise LambdaQError(f"{path} holds {len(circuits)} circuits; expected one")
    _check_finite(circuits[0], str(path))
    return _as_program(circuits[0])


def _check_finite(circuit: QuantumCircuit, name: str) -> None:
    for number, instruction in enumerate(circuit.data, start=1):
        for value in instruction.params:
            if isinstance(value, QuantumCircuit):
                _check_finite(value, f"{name}, inside instruction {number}")
            elif isinstance(value, float) and not math.isfinite(value):
                raise LambdaQError(
                    f"{name}: instruction {number}, `{instruction.name}`, "
                    "has an angle that is not finite"
                )


def _as_program(circuit: QuantumCircuit) -> Program:
    """The outputs are the registers that are written to; with none, the qubits."""
    written: set[Clbit] = set()
    for instruction in circuit.data:
        written.update(instruction.clbits)
    for register in circuit.cregs:
        if not written.isdisjoint(register):
            written.update(register)
    if written:
        return Program(circuit, tuple(bit for bit in circuit.clbits if bit in written))
    if circuit.layout is not None:
        return Program(
            circuit, tuple(circuit.qubits[i] for i in circuit.layout.final_index_layout())
        )
    return Program(circuit, tuple(circuit.qubits))
