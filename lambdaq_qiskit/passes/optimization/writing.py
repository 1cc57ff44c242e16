"""From gate rows to a circuit."""

from collections.abc import Sequence

from qiskit.circuit import CircuitInstruction, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import RZGate

from lambdaq_qiskit.passes.optimization.reading import Reading
from lambdaq_qiskit.passes.optimization.templates import STANDARD_GATES
from lambdaq_qiskit.rewriting.gates import CX, EIGHTH, FENCE, PHASE, SYMBOL, Gates, H, X, to_list

_NAMES = {H: "h", X: "x", CX: "cx"}
_PHASE_NAMES = ([], ["t"], ["s"], ["s", "t"], ["z"], ["sdg", "tdg"], ["sdg"], ["tdg"])


def write(
    gates: Gates, reading: Reading, like: QuantumCircuit, *, named_phases: bool = True
) -> QuantumCircuit:
    """`like` with `gates` for contents. Phases are RZ, or T, S and Z where possible if named."""
    circuit = like.copy_empty_like()
    append, qubits = circuit._append, circuit.qubits
    fences = iter(reading.fences)
    # Making an instruction costs more than appending one, so equal gates share theirs.
    made: dict[tuple[int, int, int, float], list[CircuitInstruction]] = {}
    rotations = [CircuitInstruction(RZGate(0.0), (qubit,)) for qubit in qubits]
    phase = gates.phase
    rows, sums = _join_symbols(to_list(gates), reading.symbols, gates.count(SYMBOL) > 0)
    for row in rows:
        instructions = made.get(row)
        if instructions is None:
            kind, wire, other, angle = row
            if kind == FENCE:
                if (kept := next(fences)) is not None:
                    append(kept)
                continue
            if kind == SYMBOL or (kind == PHASE and (angle % 1 or not named_phases)):
                angle = (angle + 4) % 8 - 4 if abs(angle) > 4 else angle
                phase += angle / 2
                radians = EIGHTH * angle
                if kind == SYMBOL:
                    radians = sums[other] + radians if angle else sums[other]
                append(rotations[wire].replace(params=[radians]))
                continue
            names = _PHASE_NAMES[int(angle) % 8] if kind == PHASE else [_NAMES[kind]]
            operands = (qubits[other], qubits[wire]) if kind == CX else (qubits[wire],)
            instructions = [CircuitInstruction(STANDARD_GATES[name], operands) for name in names]
            made[row] = instructions
        for instruction in instructions:
            append(instruction)
    circuit.global_phase += EIGHTH * (phase % 8)
    if reading.symbols:
        _add_symbolic_phase(circuit, reading)
    return circuit


def _join_symbols(
    rows: list[tuple[int, int, int, float]], symbols: list[ParameterExpression], any_symbol: bool
) -> tuple[list[tuple[int, int, int, float]], list[ParameterExpression]]:
    """Make each run of rotations with a symbol one row: the number of a sum, and a plain angle."""
    if not any_symbol:
        return rows, []
    joined: list[tuple[int, int, int, float]] = []
    summands: list[list[ParameterExpression]] = []
    last: dict[int, int] = {}
    for row in rows:
        kind, wire, other, angle = row
        before = joined[last[wire]] if wire in last else (FENCE, wire, 0, 0.0)
        if kind == SYMBOL:
            if before[0] not in (PHASE, SYMBOL):
                last[wire] = len(joined)
                joined.append(before := (PHASE, wire, 0, 0.0))
            if before[0] == PHASE:
                joined[last[wire]] = before = (SYMBOL, wire, len(summands), before[3])
                summands.append([])
            summands[before[2]].append(symbols[other] if angle == 1 else angle * symbols[other])
        elif kind == PHASE and before[0] == SYMBOL:
            joined[last[wire]] = (*before[:3], before[3] + angle)
        else:
            last[wire] = last[other if kind == CX else wire] = len(joined)
            joined.append(row)
    return joined, [_balanced_sum(each) for each in summands]


def _add_symbolic_phase(circuit: QuantumCircuit, reading: Reading) -> None:
    shares = zip(reading.symbol_phases.tolist(), reading.symbols, strict=True)
    if summands := [share * symbol for share, symbol in shares if share]:
        circuit.global_phase += _balanced_sum(summands)
    # A parameter that cancelled out stays in the phase, so that the user's values still bind.
    present = set(circuit.parameters)
    lost = {each: None for symbol in reading.symbols for each in symbol.parameters - present}
    if lost:
        circuit.global_phase += _balanced_sum([0 * each for each in lost])


def _balanced_sum(summands: Sequence[ParameterExpression]) -> ParameterExpression:
    """Adding copies both operands, so a plain sum would take quadratic time."""
    if len(summands) == 1:
        return summands[0]
    half = len(summands) // 2
    return _balanced_sum(summands[:half]) + _balanced_sum(summands[half:])
