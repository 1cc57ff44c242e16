"""Exact resynthesis of two-qubit blocks.

Qiskit's own passes round angles below about 1e-4 away, so every result is checked here.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit.library import CXGate
from qiskit.synthesis import TwoQubitBasisDecomposer

from lambdaq_qiskit.passes.optimization.reading import read
from lambdaq_qiskit.rewriting.clifford_synthesis import synthesise
from lambdaq_qiskit.rewriting.gates import (
    CX,
    EIGHTH,
    FENCE,
    PHASE,
    SYMBOL,
    Gates,
    H,
    Row,
    X,
    from_list,
    to_list,
)

# The largest error in a matrix entry that still counts as rounding.
_TOLERANCE = 1e-12

_IDENTITY, _FLIP = np.eye(2), np.array([[0, 1], [1, 0]])
_HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
_MATRICES = {
    (H, 0): np.kron(_IDENTITY, _HADAMARD),
    (H, 1): np.kron(_HADAMARD, _IDENTITY),
    (X, 0): np.kron(_IDENTITY, _FLIP),
    (X, 1): np.kron(_FLIP, _IDENTITY),
    (CX, 0): np.eye(4)[[0, 1, 3, 2]],
    (CX, 1): np.eye(4)[[0, 3, 2, 1]],
}
_SET_ON_WIRE = (slice(1, 4, 2), slice(2, 4))

_Replacement = tuple[list[Row], float]


def resynthesise_blocks(gates: Gates, *, clifford_t: bool) -> Gates:
    """The circuit with fewer CXs in its blocks, or the same object if none can lose one."""
    rows = to_list(gates)
    replaced: dict[int, list[Row]] = {}
    known: dict[tuple[Row, ...], _Replacement | None] = {}
    phase = gates.phase
    for members in _blocks(rows, gates.width):
        wires = rows[members[0]][1:3]
        local = tuple(
            (kind, int(wire == wires[1]), int(wire != wires[1]), angle)
            for kind, wire, _, angle in map(rows.__getitem__, members)
        )
        if local not in known:
            known[local] = _shorter(list(local), clifford_t)
        if shorter := known[local]:
            replaced |= {member: [] for member in members}
            replaced[members[0]] = [(k, wires[w], wires[o], angle) for k, w, o, angle in shorter[0]]
            phase += shorter[1]
    if not replaced:
        return gates
    result = [each for index, row in enumerate(rows) for each in replaced.get(index, [row])]
    return from_list(result, gates.width, phase % 8)


def _blocks(rows: list[Row], width: int) -> list[list[int]]:
    """The rows of each run on one pair with several CXs, from its first CX to its last."""
    blocks: list[list[int]] = []
    open_block: list[list[int] | None] = [None] * width
    trailing: list[list[int]] = [[] for _ in range(width)]
    for index, (kind, wire, other, _) in enumerate(rows):
        if kind == CX:
            block = open_block[wire]
            if block is not None and block is open_block[other]:
                if len(block) == 1:
                    blocks.append(block)
                block += [*trailing[wire], *trailing[other], index]
            else:
                open_block[wire] = open_block[other] = [index]
            trailing[wire], trailing[other] = [], []
        elif kind in (FENCE, SYMBOL):
            open_block[wire] = None
        else:
            trailing[wire].append(index)
    return blocks


def _shorter(rows: list[Row], clifford_t: bool) -> _Replacement | None:
    count = sum(kind == CX for kind, *_ in rows)
    if not any(angle % 2 for *_, angle in rows):
        return synthesise(rows, 2, count)
    if clifford_t or (count == 2 and len(rows) == 3):
        return None
    matrix = _matrix(rows, 0.0)
    if _decomposer().num_basis_gates(matrix) >= count:
        return None
    circuit = _decomposer()(matrix, approximate=False)
    gates = read(circuit).gates
    shorter, phase = to_list(gates), gates.phase + circuit.global_phase / EIGHTH
    exact = np.abs(_matrix(shorter, phase) - matrix).max() < _TOLERANCE
    return (shorter, phase) if exact and gates.count(CX) < count else None


def _matrix(rows: list[Row], phase: float) -> NDArray[np.complex128]:
    matrix = np.eye(4) * np.exp(1j * EIGHTH * phase)
    for kind, wire, _, angle in rows:
        if kind == PHASE:
            matrix[_SET_ON_WIRE[wire]] *= np.exp(1j * EIGHTH * angle)
        else:
            matrix = _MATRICES[kind, wire] @ matrix
    return matrix


@cache
def _decomposer() -> TwoQubitBasisDecomposer:
    return TwoQubitBasisDecomposer(CXGate(), euler_basis="U")
