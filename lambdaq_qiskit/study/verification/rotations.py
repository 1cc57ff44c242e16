"""A proof by cancellation, at any width.

The input's inverse followed by the output is rewritten as rotations about Pauli operators and then
one Clifford operator. SWAPs and CX networks vanish into that operator, and a rotation meets its
opposite wherever the compiler moved it. If no rotation is left, the Clifford operator decides.
"""

import cmath
import math
from collections.abc import Iterable

import numpy as np
from qiskit.synthesis import TwoQubitWeylDecomposition

from lambdaq_qiskit.study.verification.dense import Pair
from lambdaq_qiskit.study.verification.paulis import Frame, Pauli, anticommute, hermitian, sign
from lambdaq_qiskit.study.verification.trace import SWAP, Gate, inverse
from lambdaq_qiskit.study.verification.verdict import (
    Budget,
    Tolerance,
    UndecidedError,
    Verification,
)

_METHOD = "Pauli rotations"
_QUARTER = math.pi / 2
_HADAMARD = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
_IDENTITY = np.eye(2, dtype=complex)
_NOISE = 1e-9
# Compilers drop rotations near the identity, several of which may have merged. One this small is
# dropped here too if it is in the way or left over, and counts towards the distance.
_SMALL = 1e-3
# Commutation tests: about ten seconds.
_WORK = 4e7

Axis = tuple[int, int]
"""A Hermitian Pauli operator with a plus sign."""


def cancel_rotations(pair: Pair, tolerance: Tolerance) -> Verification:
    """Decide `pair` if all its rotations cancel."""
    rewriter = _Rewriter(pair.compiled.width)
    rewriter.add_gates([*inverse(pair.original.gates), *pair.compiled.gates])
    rewriter.settle()
    rewriter.drop_small()

    ancillas = (1 << pair.compiled.width) - (1 << pair.qubits)
    measured = sum(1 << pair.original.outputs[qubit] for qubit in pair.measured)
    left = [(x, z) for x, z in rewriter.axes() if x or z & ~(measured | ancillas)]
    if left:
        raise UndecidedError(f"{len(left)} rotations did not cancel")
    distance = math.sqrt(rewriter.squared_rounding)
    if distance > tolerance.same or rewriter.total_rounding > tolerance.different:
        raise UndecidedError(f"small rotations of size {distance:.1g} did not cancel")
    if _keeps_the_qubits(rewriter.frame, pair, ancillas):
        return Verification("equivalent", _METHOD, f"distance {distance:.1g}")
    return Verification("not equivalent", _METHOD, "they differ by a Clifford operator")


def _keeps_the_qubits(frame: Frame, pair: Pair, ancillas: int) -> bool:
    def seen(pauli: Pauli) -> Pauli:
        # Ancillas start as |0>, where Z is 1.
        return pauli[0], pauli[1] & ~ancillas, pauli[2]

    for qubit, end in enumerate(pair.compiled.outputs):
        start = 1 << pair.original.outputs[qubit]
        if seen(frame.zs[end]) != (0, start, 0):
            return False
        if qubit not in pair.measured and seen(frame.xs[end]) != (start, 0, 0):
            return False
    spare = set(range(pair.compiled.width)) - set(pair.compiled.outputs)
    return all(seen(frame.zs[wire]) == (0, 0, 0) for wire in spare)


class _Rewriter:
    """The gates so far equal the rotations in `_angles`, in order, and then `frame`."""

    def __init__(self, width: int) -> None:
        self.frame = Frame(width)
        self.squared_rounding = 0.0
        self.total_rounding = 0.0
        self._width = width
        self._axes: list[Axis] = []
        self._angles: list[float] = []
        self._count: dict[Axis, int] = {}
        self._budget = Budget(_WORK)

    def axes(self) -> list[Axis]:
        return self._axes

    def add_gates(self, gates: Iterable[Gate]) -> None:
        # One-qubit gates wait here, so that each run is split into rotations in only one way.
        waiting = [_IDENTITY] * self._width
        known: dict[bytes, TwoQubitWeylDecomposition] = {}
        for matrix, wires in gates:
            if len(wires) == 1:
                waiting[wires[0]] = matrix @ waiting[wires[0]]
                continue
            a, b = wires
            if np.array_equal(matrix, SWAP):
                waiting[a], waiting[b] = waiting[b], waiting[a]
                self.frame.swap(a, b)
                continue
            if (key := matrix.tobytes()) not in known:
                known[key] = TwoQubitWeylDecomposition(matrix, fidelity=None)
            weyl = known[key]
            # The Hadamards turn the largest interaction into ZZ. What a decomposition leaves
            # open is then a rotation about Z, which commutes with it and merges.
            self._add_one_qubit(_HADAMARD @ weyl.K2r @ waiting[a], a)
            self._add_one_qubit(_HADAMARD @ weyl.K2l @ waiting[b], b)
            both = 1 << a | 1 << b
            for x, z, strength in (0, both, weyl.a), (both, both, weyl.b), (both, 0, weyl.c):
                self._rotate(hermitian(x, z), -2 * strength)
            waiting[a], waiting[b] = weyl.K1r @ _HADAMARD, weyl.K1l @ _HADAMARD
        for wire, matrix in enumerate(waiting):
            self._add_one_qubit(matrix, wire)

    def settle(self) -> None:
        """Go over the rotations again while that helps: a cancellation can unblock another."""
        before = math.inf
        while 0 < len(self._axes) < before:
            before = len(self._axes)
            rotations, last = list(zip(self._axes, self._angles, strict=True)), self.frame
            self.frame, self._axes, self._angles, self._count = Frame(self._width), [], [], {}
            self._budget.spend(20 * (before + self._width**2))
            for axis, angle in rotations:
                self._rotate(hermitian(*axis), angle)
            last.xs = [self.frame.image(row) for row in last.xs]
            last.zs = [self.frame.image(row) for row in last.zs]
            self.frame = last

    def drop_small(self) -> None:
        for position in reversed(range(len(self._axes))):
            if abs(self._angles[position]) <= _SMALL:
                self._drop(position)

    def _add_one_qubit(self, matrix: np.ndarray, wire: int) -> None:
        (a, b), (c, d) = matrix.tolist()
        root = cmath.sqrt(a * d - b * c)
        tilt = 2 * math.atan2(abs(c), abs(a))
        total, difference = -2 * cmath.phase(a / root), 2 * cmath.phase(1j * c / root)
        if tilt < _NOISE:
            difference = total
        elif tilt > math.pi - _NOISE:
            total = difference
        bit = 1 << wire
        self._rotate((0, bit, 0), (total - difference) / 2)
        self._rotate((bit, 0, 0), tilt)
        self._rotate((0, bit, 0), (total + difference) / 2)

    def _rotate(self, pauli: Pauli, angle: float) -> None:
        quarters, angle = _split(angle)
        self.frame.append(pauli, quarters)
        if abs(angle) < _NOISE:
            return
        image = self.frame.image(pauli)
        axis, angle = (image[0], image[1]), angle * sign(image)
        position = self._reach(axis)
        if position is None:
            self._axes.append(axis)
            self._angles.append(angle)
            self._count[axis] = self._count.get(axis, 0) + 1
            return
        quarters, self._angles[position] = _split(self._angles[position] + angle)
        self.frame.prepend(hermitian(*axis), quarters)
        if abs(self._angles[position]) < _NOISE:
            self._drop(position)

    def _reach(self, axis: Axis) -> int | None:
        """The position of a rotation about `axis` that the later ones can be made to let pass."""
        if not self._count.get(axis):
            return None
        position, in_the_way = len(self._axes) - 1, []
        while self._axes[position] != axis:
            if anticommute(self._axes[position], axis):
                if abs(self._angles[position]) > _SMALL:
                    break
                in_the_way.append(position)
            position -= 1
        self._budget.spend(len(self._axes) - position)
        if self._axes[position] != axis:
            return None
        for later in in_the_way:
            self._drop(later)
        return position

    def _drop(self, position: int) -> None:
        self._count[self._axes.pop(position)] -= 1
        error = abs(self._angles.pop(position)) / 2
        self.squared_rounding += error**2
        self.total_rounding += error


def _split(angle: float) -> tuple[int, float]:
    """Quarter turns and a small rest, if the angle is near a multiple; else 0 and the angle."""
    quarters = round(angle / _QUARTER)
    rest = angle - quarters * _QUARTER
    return (quarters, rest) if abs(rest) <= _SMALL else (0, angle)
