"""A compiled circuit as OpenQASM 2, OpenQASM 3 or QPY."""

import io
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from qiskit import qasm2, qasm3, qpy
from qiskit.circuit import ClassicalRegister, Clbit, IfElseOp, QuantumCircuit
from qiskit.exceptions import QiskitError

from lambdaq_qiskit.backends.instructions import walk
from lambdaq_qiskit.cli.terminal import note
from lambdaq_qiskit.errors import LambdaQError


class _InexpressibleError(Exception):
    """The message names what OpenQASM 2 lacks."""


def serialise(circuit: QuantumCircuit, formats: Sequence[str]) -> str | bytes:
    """`circuit` in the first of `formats` that can express it."""
    kind = formats[0]
    try:
        if kind == "qpy":
            stream = io.BytesIO()
            qpy.dump(circuit, stream)
            return stream.getvalue()
        text = qasm3.dumps(circuit) if kind == "qasm3" else qasm2.dumps(_for_qasm2(circuit))
    except (_InexpressibleError, QiskitError) as error:
        cause = getattr(error, "message", error)
        if len(formats) > 1:
            note(f"writing OpenQASM 3, because OpenQASM 2 cannot express this circuit: {cause}")
            return serialise(circuit, formats[1:])
        others = {"qasm2": "; use qasm3 or qpy", "qasm3": "; use qpy"}.get(kind, "")
        raise LambdaQError(f"{kind} cannot express this circuit: {cause}{others}") from None
    return text.rstrip("\n") + "\n" + _layout_comment(circuit)


def _layout_comment(circuit: QuantumCircuit) -> str:
    """OpenQASM has no place for a layout, without which unmeasured qubits cannot be found."""
    if circuit.layout is None:
        return ""
    starts, ends = circuit.layout.initial_index_layout(True), circuit.layout.final_index_layout()
    return f"// The input's qubits start on {starts}\n// and end on {ends}\n"


def _for_qasm2(circuit: QuantumCircuit) -> QuantumCircuit:
    """OpenQASM 2 branches only on a whole register, around one instruction and with no `else`."""
    if circuit.parameters:
        raise _InexpressibleError(f"the parameter {circuit.parameters[0]} has no value")
    # Qiskit would write an opaque gate for each length, without its unit.
    if any(instruction.name == "delay" for instruction, _ in walk(circuit)):
        raise _InexpressibleError("it has a delay")
    if not circuit.has_control_flow_op():
        return circuit
    conditions = [_condition(i.operation) for i in circuit.data if i.is_control_flow()]
    lone_bits = {resource for resource, _ in conditions if isinstance(resource, Clbit)}
    registers = list(_registers(circuit, lone_bits))
    register_of = {register[0]: register for register in registers if len(register) == 1}
    result = QuantumCircuit(circuit.qubits, circuit.clbits, *circuit.qregs, *registers)
    for instruction in circuit.data:
        if not instruction.is_control_flow():
            result.append(instruction)
            continue
        resource, value = _condition(instruction.operation)
        register = register_of[resource] if isinstance(resource, Clbit) else resource
        blocks = instruction.operation.blocks
        if register not in registers:
            raise _InexpressibleError("it tests both a register and one of that register's bits")
        if len(blocks) > 1 and len(register) > 1:
            raise _InexpressibleError("it has an `else` after a test of several bits")
        for block, wanted in zip(blocks, (int(value), 1 - value), strict=False):
            body = circuit.copy_empty_like().compose(block, instruction.qubits, instruction.clbits)
            for inner in body.data:
                if inner.is_control_flow():
                    raise _InexpressibleError("it has a branch inside a branch")
                if not set(register).isdisjoint(inner.clbits):
                    raise _InexpressibleError("a branch overwrites the bit that it tests")
                if inner.is_directive():
                    result.append(inner)
                    continue
                with result.if_test((register, wanted)):
                    result.append(inner)
    return result


def _condition(operation: Any) -> tuple[Clbit | ClassicalRegister, int]:
    if not isinstance(operation, IfElseOp):
        raise _InexpressibleError(f"it has the instruction `{operation.name}`")
    if not isinstance(operation.condition, tuple):
        raise _InexpressibleError("it branches on a classical expression")
    return operation.condition


def _registers(circuit: QuantumCircuit, lone_bits: set[Clbit]) -> Iterator[ClassicalRegister]:
    """The circuit's registers in the order of their bits, split up where one bit is tested."""
    taken = {register.name for register in (*circuit.qregs, *circuit.cregs)}
    names = (name for number in count() if (name := f"bit{number}") not in taken)
    for bit in circuit.clbits:
        register, index = next(iter(circuit.find_bit(bit).registers), (None, 0))
        if register is None or (len(register) > 1 and not lone_bits.isdisjoint(register)):
            yield ClassicalRegister(name=next(names), bits=[bit])
        elif index == 0:
            yield register
